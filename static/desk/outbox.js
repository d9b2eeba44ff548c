// Answers and skips wait here until the server has confirmed them.
//
// An entry is {sentence, request, at, refusal?, stored?}. `stored` is the answer that the server
// has, if the refusal is for a conflict with it. A browser may still hold entries after an upgrade,
// so any new key must be optional.

import { rerunning } from "./rerun.js";
import { CallError } from "./server.js";

export class Outbox {
  trouble = null; // the kind of the last CallError, while entries are stuck

  constructor(shelf, call, { onChange, onSaved = () => {} }) {
    Object.assign(this, { shelf, call, onChange, onSaved });
  }

  get entries() {
    return this.shelf.values().sort((a, b) => a.at - b.at);
  }

  add(sentence, request) {
    this.shelf.set(sentence.id, { sentence, request, at: Date.now() });
    this.onChange();
    this.flush();
  }

  discard(id) {
    this.shelf.delete(id);
    this.onChange();
  }

  /** After a conflict, this replaces the stored answer, which the user has now seen. */
  retry(id) {
    const entry = this.shelf.get(id);
    if (!entry) return;
    const seen = entry.stored && { revision: entry.stored.revision };
    this.add({ ...entry.sentence, ...seen }, { ...entry.request, ...seen });
  }

  // With tabs taking turns, an old answer cannot overtake its correction.
  // Plain HTTP to another machine has no locks; there a repeated save is still harmless.
  flush = rerunning(() => navigator.locks?.request(this.shelf.prefix, () => this.#sendAll()) ?? this.#sendAll());

  async #sendAll() {
    let trouble = null;
    for (const entry of this.entries.filter(({ refusal }) => !refusal)) {
      trouble = (await this.#send(entry)) ?? trouble;
      if (trouble && trouble !== "broken") break;
    }
    this.trouble = trouble;
    this.onChange();
  }

  async #send(entry) {
    const id = entry.sentence.id;
    const unchanged = () => this.shelf.get(id)?.at === entry.at;
    if (!unchanged()) return null;
    try {
      const { conflict, stored } = await this.call("save", entry.request);
      if (unchanged() && conflict) this.shelf.set(id, { ...entry, refusal: conflict, stored });
      else if (unchanged()) this.shelf.delete(id);
      this.onSaved();
    } catch (error) {
      if (!(error instanceof CallError)) throw error;
      if (error.kind !== "refused") return error.kind;
      if (unchanged()) this.shelf.set(id, { ...entry, refusal: error.message });
    }
    return null;
  }
}
