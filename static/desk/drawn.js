import { withCuts } from "./cuts.js";
import { directionOf } from "./direction.js";
import { element } from "./dom.js";
import { excerpt } from "./excerpt.js";

/** A sentence with its spans, to be read and not edited, as labelling/drawn.html draws it. */
export function drawn(sentence, palette) {
  const text = withCuts(sentence, sentence.cuts ?? []);
  const node = Object.assign(element("span", "drawn"), { dir: directionOf(text.tokens) });
  const spans = new Map(sentence.spans.map(([start, end, id]) => [start, { end, label: palette.get(id) }]));
  for (let start = 0; start < text.tokens.length; ) {
    const { end = start + 1, label } = spans.get(start) ?? {};
    const words = excerpt(text, { start, end }, Infinity);
    const mark = label && element("mark", label.colour, words);
    if (mark) mark.dataset.label = label.name;
    node.append(mark ?? words, text.gaps[end - 1] ?? "");
    start = end;
  }
  if (!spans.size) node.append(" ", element("span", "badge", "No entities"));
  return node;
}
