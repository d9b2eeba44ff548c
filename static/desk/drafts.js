// Edits that are not saved yet, kept so that they outlive a reload and show in every tab.
//
// A draft is {tokenisation, cuts, spans, revision}. One that corrects an earlier answer also holds
// its `sentence`, so that a reload can go back to it. Release 0.2.0 wrote neither of the last two.

const isRevisited = (sentence) => ["answered", "skipped", "edit"].includes(sentence.reason);

export class Drafts {
  constructor(shelf) {
    this.shelf = shelf;
  }

  /** The earlier answers that have been changed, and not saved again. */
  get corrected() {
    return this.shelf.values().flatMap((draft) => draft.sentence ?? []);
  }

  /** A draft counts only for the state of the sentence that it was made on. */
  get(sentence) {
    const draft = this.shelf.get(sentence.id);
    const fits =
      draft?.tokenisation === sentence.tokenisation &&
      (draft.revision ?? sentence.revision) === sentence.revision &&
      Boolean(draft.sentence) === isRevisited(sentence);
    return fits ? draft : null;
  }

  set(sentence, work) {
    this.shelf.set(sentence.id, { ...work, revision: sentence.revision, ...(isRevisited(sentence) && { sentence }) });
  }

  delete(id) {
    this.shelf.delete(id);
  }
}

/** A shelf for one visit to a page. It outlives a reload, but no other visit or tab sees it. */
export const historyShelf = {
  get: (id) => history.state?.[id] ?? null,
  set: (id, value) => history.replaceState({ ...history.state, [id]: value }, ""),
  delete: (id) => historyShelf.set(id, null),
  values: () => Object.values(history.state ?? {}).filter(Boolean),
  watch() {},
};
