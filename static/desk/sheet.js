// The sentence on screen, and everything that edits it.

import { withCuts } from "./cuts.js";
import { directionOf } from "./direction.js";
import { byId, element, setText } from "./dom.js";
import { Editor, sameSpans } from "./editor.js";
import { excerpt } from "./excerpt.js";
import { labelChip, Palette } from "./palette.js";
import { listenToPointer } from "./pointer.js";
import { SentenceView } from "./sentence.js";
import { askWhereToSplit, nameComesSecond } from "./splitter.js";

const SPOKEN_WORDS = 100;

export class Sheet {
  #editor = null;
  #original = null;
  #text = null; // the sentence with the editor's cuts
  #drafted = null;
  #byPointer = false;
  sentence = null;

  /** `onDraft` is called when the unsaved edits have changed, here or in another tab. */
  constructor(drafts, onDraft) {
    Object.assign(this, { drafts, onDraft });
    this.palette = new Palette((label, how) => this.#pick(label, how));
    this.view = new SentenceView(
      byId("sentence"),
      (id) => this.palette.get(id),
      (spans) => this.#spellOut(spans),
    );
    drafts.shelf.watch((_, id) => {
      if (id === this.sentence?.id) {
        this.#takeDraft();
        this.#draw();
      }
      onDraft();
    });
    listenToPointer(this.view, () => this.#editor, {
      onMove: () => this.#editor && this.#draw(),
      onSelected: (isSpan) => {
        this.#byPointer = true;
        if (this.palette.armed && !isSpan) this.#pick(this.palette.armed);
        this.#draw();
      },
    });
  }

  /** As the server takes it. A span is [start, end, label id], in the tokens that the cuts leave. */
  get work() {
    return {
      tokenisation: this.sentence.tokenisation,
      cuts: this.#editor.cuts,
      spans: this.#editor.spans.map(({ start, end, label }) => [start, end, label]),
    };
  }

  get changed() {
    if (!this.#editor) return false;
    const { spans, cuts } = this.#original;
    return !sameSpans(this.#editor.spans, spans) || String(this.#editor.cuts) !== String(cuts);
  }

  get untouched() {
    return !this.#editor?.canUndo && !this.#editor?.selection;
  }

  /** Whether notices have pushed even the first line under the buttons. */
  get belowScreen() {
    const line = this.view.root.querySelector(".token").getBoundingClientRect();
    return line.top > Math.min(byId("sheet-actions").getBoundingClientRect().top, innerHeight);
  }

  get selectedText() {
    const selection = this.#editor?.selection;
    return selection ? excerpt(this.#text, selection) : "";
  }

  show(sentence) {
    this.sentence = sentence;
    this.#editor = null;
    if (!sentence) return this.view.clear();
    this.#editor = new Editor(sentence.tokens.length, this.#known(sentence.spans), sentence.cuts ?? []);
    this.#original = { spans: this.#editor.spans, cuts: this.#editor.cuts };
    // A merge of labels can leave a draft with nothing to say.
    if (this.#takeDraft() && !this.changed) this.drafts.delete(sentence.id);
    for (const side of ["before", "after"]) {
      byId(side).textContent = sentence[side];
      byId(side).dir = directionOf(sentence[side].split(/\s+/));
    }
    byId("doubt-legend").hidden = sentence.doubtful.length === 0 || sentence.reason === "second-look";
    const sought = (sentence.sought ?? []).map((id) => this.palette.get(id)?.name).filter(Boolean);
    byId("sought").textContent = sought.join(", ") || "a newer label";
    this.#load();
    byId("spoken").textContent = this.#spoken();
    this.#draw();
  }

  setLabels(labels) {
    if (this.palette.update(labels)) this.show(this.sentence);
  }

  /** Run one of the editing commands of keys.js. */
  edit(command, { key, extend = false } = {}) {
    const editor = this.#editor;
    if (!editor) return;
    const forward = this.view.rightToLeft ? -1 : 1;
    const toLine = (by) =>
      editor.moveTo(editor.cursor === null ? 0 : this.view.indexOnNextLine(editor.cursor, by), extend);
    const doubts = this.#text.doubtful.map((start) => ({ start, end: start + 1 }));
    const moves = {
      left: () => editor.step(-forward, extend),
      right: () => editor.step(forward, extend),
      up: () => toLine(-1),
      down: () => toLine(1),
      first: () => editor.moveTo(0, extend),
      last: () => editor.moveTo(editor.length - 1, extend),
      nextSpan: () => editor.jump(editor.spans, 1),
      previousSpan: () => editor.jump(editor.spans, -1),
      nextDoubt: () => editor.jump(doubts, 1),
    };
    const changes = {
      label: () => this.palette.withKey(key) && this.#pick(this.palette.withKey(key)),
      findLabel: () => this.palette.find(),
      remove: () => editor.remove(),
      split: () => this.#split(),
      discard: () => editor.replace(this.#original.spans, this.#original.cuts),
      undo: () => editor.undo(),
      redo: () => editor.redo(),
      cancel: () => (editor.selection ? editor.deselect() : this.palette.arm(null)),
    };
    (moves[command] ?? changes[command])();
    this.#draw();
    if (command in moves) {
      this.#byPointer = false;
      this.view.reveal(editor.cursor);
    }
  }

  focus() {
    this.view.root.focus({ preventScroll: true });
  }

  #known(spans) {
    return spans
      .map(([start, end, id]) => ({ start, end, label: this.palette.get(id)?.id }))
      .filter(({ label }) => label);
  }

  /** Show the stored draft, or else the original. Returns whether there is a draft. */
  #takeDraft() {
    const draft = this.drafts.get(this.sentence);
    const { spans, cuts } = draft ? { spans: this.#known(draft.spans), cuts: draft.cuts } : this.#original;
    this.#editor.replace(spans, cuts);
    this.#drafted = this.#editor.spans;
    return Boolean(draft);
  }

  #load() {
    this.#text = { ...withCuts(this.sentence, this.#editor.cuts), cuts: this.#editor.cuts };
    this.view.load(this.#text);
  }

  /** The word under the cursor, if it has letters to split between. */
  get #splittable() {
    const piece = this.#editor.selection && this.#text.pieces[this.#editor.cursor];
    return piece?.letters.length > 1 ? piece : null;
  }

  #split() {
    const [index, piece] = [this.#editor.cursor, this.#splittable];
    if (!piece) return;
    askWhereToSplit(piece.letters, (count) => {
      this.#editor.split(index, [piece.token, piece.from + count]);
      this.#editor.moveTo(index + nameComesSecond(piece.letters, count));
      this.#draw();
      this.focus();
    });
  }

  #pick(label, { byPointer = false } = {}) {
    if (this.#editor.selection) {
      this.#editor.label(label.id);
      // With the mouse, the next label chosen is meant for the next name, not for this one again.
      if (byPointer || this.#byPointer) this.#editor.deselect();
    } else {
      this.palette.arm(this.palette.armed === label ? null : label.id);
    }
    this.#draw();
    this.focus();
  }

  #draw() {
    const editor = this.#editor;
    if (editor.cuts !== this.#text.cuts) this.#load();
    if (editor.spans !== this.#drafted) {
      this.#drafted = editor.spans;
      if (this.changed) this.drafts.set(this.sentence, this.work);
      else this.drafts.delete(this.sentence.id);
      this.onDraft();
    }
    byId("edited").hidden = !this.changed;
    byId("undo").disabled = !editor.canUndo;
    byId("redo").disabled = !editor.canRedo;
    byId("remove").disabled = editor.selectedSpans.length === 0;
    byId("split").disabled = !this.#splittable;
    setText(byId("hint"), this.#hint());
    this.view.draw(editor);
  }

  /** List under the sentence the spans whose tags are cut short. */
  #spellOut(spans) {
    const items = spans.map((span) => {
      const item = element("li");
      item.append(element("bdi", "", excerpt(this.#text, span)), " ", labelChip(this.palette.get(span.label)));
      return item;
    });
    byId("full-tags").replaceChildren(...items);
  }

  /** A new sentence and its names, for a screen reader. */
  #spoken() {
    const names = this.#editor.spans.map(
      (span) => `${excerpt(this.#text, span)}: ${this.palette.get(span.label).name}.`,
    );
    const whole = { start: 0, end: this.#editor.length };
    return [excerpt(this.#text, whole, SPOKEN_WORDS), ...names].join(" ");
  }

  /** What is selected and what to do next; also what a screen reader says as the cursor moves. */
  #hint() {
    const { selection, selectedSpans } = this.#editor;
    const isolated = (text) => `\u2068${text}\u2069`;
    if (!selection) {
      const armed = this.palette.armed;
      if (armed) return `Click or drag words to mark them as ${isolated(armed.name)}. Esc stops.`;
      return "Select a name with the mouse or the arrow keys, then choose its label.";
    }
    const quoted = `“${isolated(excerpt(this.#text, selection))}”`;
    const [span] = selectedSpans;
    if (!span) return `${quoted}: choose a label.`;
    const name = isolated(this.palette.get(span.label).name);
    if (span.start === selection.start && span.end === selection.end) return `${quoted} is ${name}.`;
    return `${quoted} overlaps a name marked ${name}: a label replaces it.`;
  }
}
