// The spans, cuts and selection of one sentence, with undo. All positions are token indices.

const byStart = (a, b) => a.start - b.start;
const overlap = (a, b) => a.start < b.end && b.start < a.end;

export const sameSpans = (a, b) =>
  a.length === b.length &&
  a.every((span, i) => ["start", "end", "label"].every((field) => span[field] === b[i][field]));

export class Editor {
  #past = [];
  #future = [];
  #anchor = null; // the fixed end of the selection; null when nothing is selected
  cursor = null; // the moving end; it outlives the selection, so that the arrows carry on from it

  /** `uncut` is the number of tokens before the cuts. */
  constructor(uncut, spans, cuts) {
    this.uncut = uncut;
    this.spans = [...spans].sort(byStart);
    this.cuts = cuts;
  }

  get length() {
    return this.uncut + this.cuts.length;
  }

  get selection() {
    if (this.#anchor === null) return null;
    return {
      start: Math.min(this.#anchor, this.cursor),
      end: Math.max(this.#anchor, this.cursor) + 1,
    };
  }

  get selectedSpans() {
    const selection = this.selection;
    return selection ? this.spans.filter((span) => overlap(span, selection)) : [];
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  get canRedo() {
    return this.#future.length > 0;
  }

  spanAt(index) {
    return this.spans.find((span) => span.start <= index && index < span.end);
  }

  moveTo(index, extend = false) {
    this.cursor = Math.max(0, Math.min(this.length - 1, index));
    if (!extend || this.#anchor === null) this.#anchor = this.cursor;
  }

  step(by, extend) {
    if (this.cursor === null) return this.moveTo(by > 0 ? 0 : this.length - 1);
    if (extend) {
      this.#anchor ??= this.cursor;
      return this.moveTo(this.cursor + by, true);
    }
    const { start, end } = this.selection ?? { start: this.cursor, end: this.cursor + 1 };
    this.moveTo(by > 0 ? end : start - 1);
  }

  select({ start, end }) {
    this.#anchor = start;
    this.cursor = end - 1;
  }

  /** Returns a function that puts the selection back as it is now. */
  keepSelection() {
    const [anchor, cursor] = [this.#anchor, this.cursor];
    return () => ([this.#anchor, this.cursor] = [anchor, cursor]);
  }

  deselect() {
    this.#anchor = null;
  }

  /** Select the next or the previous of some ordered ranges, going round at the ends. */
  jump(ranges, by) {
    const from = this.selection?.start ?? this.cursor;
    const target =
      by > 0
        ? (ranges.find((range) => range.start > (from ?? -1)) ?? ranges[0])
        : (ranges.findLast((range) => range.start < (from ?? this.length)) ?? ranges.at(-1));
    if (target) this.select(target);
  }

  /** Make the selection a span, in place of any that it touches. */
  label(id) {
    this.replace([...this.#unselectedSpans(), { ...this.selection, label: id }]);
  }

  remove() {
    this.replace(this.#unselectedSpans());
  }

  /** Make two tokens of the one at `index`. A span over it covers both. */
  split(index, cut) {
    const shift = (edge) => edge + (edge > index);
    const spans = this.spans.map((span) => ({ ...span, start: shift(span.start), end: shift(span.end) }));
    this.replace(spans, [...this.cuts, cut]);
  }

  replace(spans, cuts = this.cuts) {
    const sorted = [...spans].sort(byStart);
    if (sameSpans(sorted, this.spans) && String(cuts) === String(this.cuts)) return;
    this.#future = [];
    this.#become({ spans: sorted, cuts }, this.#past);
  }

  undo() {
    if (this.canUndo) this.#become(this.#past.pop(), this.#future);
  }

  redo() {
    if (this.canRedo) this.#become(this.#future.pop(), this.#past);
  }

  #become({ spans, cuts }, history) {
    history.push({ spans: this.spans, cuts: this.cuts });
    if (String(cuts) !== String(this.cuts)) this.#anchor = this.cursor = null; // they counted other tokens
    Object.assign(this, { spans, cuts });
  }

  #unselectedSpans() {
    const selected = this.selectedSpans;
    return this.spans.filter((span) => !selected.includes(span));
  }
}
