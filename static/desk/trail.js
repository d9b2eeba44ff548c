// The sentences already dealt with, oldest first, and the annotator's place among them.

const LENGTH = 200;

export class Trail {
  #sentences = [];
  #place = null; // null at the queue

  /** The sentence being looked at again, if any. */
  get current() {
    return this.#sentences[this.#place] ?? null;
  }

  get stepsBack() {
    return this.#place === null ? 0 : this.#sentences.length - this.#place;
  }

  get canGoBack() {
    return this.stepsBack < this.#sentences.length;
  }

  /** A corrected sentence keeps its place. */
  record(sentence) {
    const index = this.#indexOf(sentence);
    if (index >= 0) this.#sentences[index] = sentence;
    else this.#sentences.push(sentence);
    if (this.#place === null) this.#sentences = this.#sentences.slice(-LENGTH);
  }

  back() {
    if (this.canGoBack) this.#place = (this.#place ?? this.#sentences.length) - 1;
  }

  forward() {
    this.#place = this.stepsBack > 1 ? this.#place + 1 : null;
  }

  open(sentence) {
    this.record(sentence);
    this.#place = this.#indexOf(sentence);
  }

  leave() {
    this.#place = null;
  }

  #indexOf({ id }) {
    return this.#sentences.findIndex((sentence) => sentence.id === id);
  }
}
