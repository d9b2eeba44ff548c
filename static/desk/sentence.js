// Draws a sentence. Tokens and spans are plain inline elements, so the words stand exactly where
// they would in plain text, in any direction.
//
// The tags are in a layer of their own. Any box inside a line, even one out of the flow, makes the
// browser shape the text on each side of it apart, with other ligatures, spacing and fallback fonts.

import { directionOf } from "./direction.js";
import { element } from "./dom.js";
import { placeTags } from "./tags.js";

const HAN = /\p{Script=Han}/u;

const distanceTo = (box, x, y) => ({
  across: Math.max(box.left - x, x - box.right, 0),
  down: Math.max(box.top - y, y - box.bottom, 0),
});

export class SentenceView {
  #words = [];
  #gaps = [];
  #layer = element("div", "tags");
  #tags = [];
  #drawn = null;
  #selected = [];

  /** `onCutShort` is told of the spans whose tags have no room to be read. */
  constructor(root, labelOf, onCutShort) {
    Object.assign(this, { root, labelOf, onCutShort });
    new ResizeObserver(() => this.#fitTags()).observe(root);
  }

  get rightToLeft() {
    return this.root.dir === "rtl";
  }

  load({ tokens, gaps, doubtful, pieces }) {
    this.#words = tokens.map((token, index) => {
      const word = element("span", "token", token);
      word.dataset.index = index;
      word.classList.toggle("cut", pieces[index].from > 0);
      word.classList.toggle("han", HAN.test(token));
      return word;
    });
    this.#gaps = gaps.map((gap) => element("span", "gap", gap));
    for (const index of doubtful) this.#words[index].classList.add("doubtful");
    this.root.dir = directionOf(tokens);
    this.root.classList.toggle("long", tokens.length > 80);
    this.root.scrollTop = 0;
    this.#drawn = null;
  }

  draw({ spans, selection, cursor }) {
    if (spans !== this.#drawn) this.#drawSpans(spans);
    for (const node of this.#selected) node.classList.remove("selected", "cursor");
    this.#selected = [];
    if (!selection) return;
    const { start, end } = selection;
    this.#selected = [...this.#words.slice(start, end), ...this.#gaps.slice(start, end - 1)];
    for (const node of this.#selected) node.classList.add("selected");
    this.#words[cursor].classList.add("cursor");
  }

  clear() {
    this.#tags = [];
  }

  reveal(index) {
    this.#words[index]?.scrollIntoView({ block: "nearest" });
  }

  /** The token at a point, or null on blank space. A tag and the gaps of a span count as its words. */
  indexUnder(x, y) {
    const isAt = (node, slack) =>
      [...node.getClientRects()].some((box) => {
        const { across, down } = distanceTo(box, x, y);
        return across <= 1 && down <= slack * box.height;
      });
    const tag = this.#tags.find(({ node }) => isAt(node, 0));
    if (tag) return tag.span.start;
    const marked = [...this.#words, ...this.root.querySelectorAll("mark")];
    return marked.some((node) => isAt(node, 0.25)) ? this.indexNear(x, y) : null;
  }

  /** The token nearest to a point: on the nearest line first, then nearest along it. */
  indexNear(x, y) {
    let best = { index: 0, distance: Infinity };
    this.#words.forEach((word, index) => {
      for (const box of word.getClientRects()) {
        const { across, down } = distanceTo(box, x, y);
        const distance = Math.max(down - box.height / 4, 0) * 1000 + across;
        if (distance < best.distance) best = { index, distance };
      }
    });
    return best.index;
  }

  /** The token a line below (1) or above (-1) the given one. */
  indexOnNextLine(index, by) {
    const box = this.#words[index].getBoundingClientRect();
    const lineHeight = parseFloat(getComputedStyle(this.root).lineHeight);
    return this.indexNear(box.left + box.width / 2, box.top + box.height / 2 + by * lineHeight);
  }

  #drawSpans(spans) {
    const scrolled = this.root.scrollTop; // lost once the words are taken out
    const starting = new Map(spans.map((span) => [span.start, span]));
    const line = document.createDocumentFragment();
    let parent = line;
    let end = 0;
    this.#tags = [];
    this.#words.forEach((word, index) => {
      const span = starting.get(index);
      if (span) {
        const { name, colour } = this.labelOf(span.label);
        parent = line.appendChild(element("mark", `span ${colour}`));
        Object.assign(parent.dataset, span, { label: name });
        const node = element("span", `tag ${colour}`);
        parent.title = node.title = node.dataset.tag = name;
        this.#tags.push({ span, node });
        end = span.end;
      }
      parent.append(word);
      if (index + 1 === end) parent = line;
      parent.append(this.#gaps[index] ?? "");
    });
    this.#layer.replaceChildren(...this.#tags.map(({ node }) => node));
    this.root.replaceChildren(this.#layer, line);
    this.root.scrollTop = scrolled;
    this.#drawn = spans;
    this.#fitTags();
  }

  #fitTags() {
    for (const { node } of this.#tags) node.style.cssText = "";
    const edge = this.#layer.getBoundingClientRect();
    const lines = [];
    for (const tag of this.#tags) {
      const box = this.#words[tag.span.start].getClientRects()[0] ?? edge;
      tag.at = this.rightToLeft ? edge.right - box.right : box.left - edge.left;
      tag.top = box.top - edge.top;
      tag.width = Math.ceil(tag.node.getBoundingClientRect().width);
      if (Math.abs(lines.at(-1)?.[0].top - tag.top) < 10) lines.at(-1).push(tag);
      else lines.push([tag]);
    }
    for (const line of lines) placeTags(line, 0, edge.width);
    for (const { node, start, top, row, room } of this.#tags) {
      node.style.cssText = `inset-inline-start: ${start}px; top: ${top}px; max-width: ${room}px; --row: ${row}`;
    }
    this.onCutShort(this.#tags.filter(({ room, width }) => room < width).map(({ span }) => span));
  }
}
