// Draws a sentence. Tokens and spans are plain inline elements and a span's tag is out of the
// flow, so the words stand exactly where they would in plain text, in any direction.

import { directionOf } from "./direction.js";
import { element } from "./dom.js";

const TAG_GAP = 3;

export class SentenceView {
  #words = [];
  #gaps = [];
  #drawn = null;
  #selected = [];

  constructor(root, labelOf) {
    this.root = root;
    this.labelOf = labelOf;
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

  reveal(index) {
    this.#words[index]?.scrollIntoView({ block: "nearest" });
  }

  /** The token nearest to a point: on the nearest line first, then nearest along it. */
  indexAt(x, y) {
    let best = { index: 0, distance: Infinity };
    this.#words.forEach((word, index) => {
      for (const box of word.getClientRects()) {
        const across = Math.max(box.left - x, x - box.right, 0);
        // A tag stands above its word and counts as part of that line.
        const down = Math.max(box.top - box.height / 2 - y, y - box.bottom - box.height / 4, 0);
        const distance = down * 1000 + across;
        if (distance < best.distance) best = { index, distance };
      }
    });
    return best.index;
  }

  /** The token a line below (1) or above (-1) the given one. */
  indexOnNextLine(index, by) {
    const box = this.#words[index].getBoundingClientRect();
    const lineHeight = parseFloat(getComputedStyle(this.root).lineHeight);
    return this.indexAt(box.left + box.width / 2, box.top + box.height / 2 + by * lineHeight);
  }

  #drawSpans(spans) {
    const scrolled = this.root.scrollTop; // lost once the words are taken out
    const starting = new Map(spans.map((span) => [span.start, span]));
    const line = document.createDocumentFragment();
    let parent = line;
    let end = 0;
    this.#words.forEach((word, index) => {
      const span = starting.get(index);
      word.removeAttribute("data-tag");
      if (span) {
        const { name, colour } = this.labelOf(span.label);
        parent = line.appendChild(element("mark", `span ${colour}`));
        Object.assign(parent.dataset, span, { label: name });
        parent.title = word.dataset.tag = name;
        end = span.end;
      }
      parent.append(word);
      if (index + 1 === end) parent = line;
      parent.append(this.#gaps[index] ?? "");
    });
    this.root.replaceChildren(line);
    this.root.scrollTop = scrolled;
    this.#drawn = spans;
    this.#fitTags();
  }

  /** Give each tag the room up to the next one, so that long label names never overlap. */
  #fitTags() {
    const edge = this.root.getBoundingClientRect();
    const sign = this.rightToLeft ? -1 : 1;
    const tags = [...this.root.querySelectorAll("[data-tag]")].map((word) => {
      const box = word.getClientRects()[0] ?? edge;
      return { word, top: box.top, at: sign > 0 ? box.left : -box.right };
    });
    for (const { word, top, at } of tags) {
      const ahead = tags.filter((other) => Math.abs(other.top - top) < 10 && other.at > at);
      const limit = Math.min(sign > 0 ? edge.right : -edge.left, ...ahead.map((tag) => tag.at));
      word.style.setProperty("--room", `${limit - at - TAG_GAP}px`);
    }
  }
}
