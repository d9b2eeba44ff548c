// The leased sentences: the one being labelled and one fetched ahead, so that Enter never waits.
// Each sync renews both, and swaps the one ahead if a newer model has ranked the pool since.
// It also brings news of the one on screen: new suggestions, or an answer given elsewhere.

import { rerunning } from "./rerun.js";
import { CallError } from "./server.js";

export class Queue {
  #leased = [];
  #release = [];
  #finished = new Set(); // dealt with since the running sync set out
  empty = null; // the server's reason for having no more
  error = null;
  lost = null; // the id of a current sentence that is no longer reserved for this user

  /** `isUntouched(sentence)` says whether it is on screen and nobody has begun on it. */
  constructor(call, { size, unsaved, isUntouched, onLabels, onAnswered, onChange }) {
    Object.assign(this, { call, size, unsaved, isUntouched, onLabels, onAnswered, onChange });
  }

  get current() {
    return this.#leased[0] ?? null;
  }

  get ahead() {
    return this.#leased[1] ?? null;
  }

  finish(id) {
    this.#finished.add(id);
    this.#leased = this.#leased.filter((sentence) => sentence.id !== id);
  }

  sync = rerunning(async () => {
    await this.#syncOnce();
    this.onChange();
  });

  async #syncOnce() {
    const holding = this.#leased.map((sentence) => sentence.id);
    const ahead = this.ahead?.id ?? null;
    const current = this.current;
    this.#finished.clear();
    let answer;
    try {
      answer = await this.call("sync", {
        count: this.size - holding.length,
        holding,
        current: current && {
          sentence: current.id,
          revision: current.revision,
          setup: this.isUntouched(current) ? current.setup : null,
        },
        ahead,
        release: this.#release,
        unsaved: this.unsaved(),
      });
    } catch (error) {
      if (!(error instanceof CallError)) throw error;
      this.error = error;
      return;
    }
    this.error = null;
    this.#release = [];
    this.empty = answer.empty;
    this.onLabels(answer.labels);
    this.#dropLost(holding.filter((id) => !answer.held.includes(id)));
    for (const sentence of answer.sentences) this.#take(sentence, ahead);
    if (current !== this.current) return;
    if (answer.answered) this.onAnswered(answer.answered);
    if (answer.resuggested && this.isUntouched(current)) this.#leased[0] = answer.resuggested;
  }

  #dropLost(ids) {
    if (ids.includes(this.current?.id)) this.lost = this.current.id;
    if (ids.includes(this.ahead?.id)) {
      this.#leased.pop();
      this.sync();
    }
  }

  #take(sentence, replaced) {
    if (this.#finished.has(sentence.id)) {
      this.sync();
      return;
    }
    if (sentence.id === this.current?.id) return; // it has come on screen meanwhile
    if (this.ahead?.id === replaced) {
      this.#leased.pop();
      if (replaced !== sentence.id) {
        this.#release.push(replaced);
        this.sync();
      }
    }
    if (this.lost === sentence.id) this.lost = null;
    this.#leased.push(sentence);
  }
}
