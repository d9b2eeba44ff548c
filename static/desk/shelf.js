// Values kept in localStorage under a prefix, one key each, so that tabs never overwrite each
// other's. What the browser will not store is kept in memory instead.

const KEY = /^forenoon:(?:outbox|drafts):1:([^:]+):(\d+):/;

function storedKeys() {
  try {
    return Object.keys(localStorage);
  } catch {
    return [];
  }
}

/** Each {owner, project} that has something on a shelf of this browser. */
export function desksWithShelves() {
  const found = storedKeys().map((key) => key.match(KEY)).filter(Boolean);
  return [...new Map(found.map(([, owner, project]) => [`${owner}:${project}`, { owner, project }])).values()];
}

export class Shelf {
  #unstored = new Map();

  /** `name` is "outbox" or "drafts". */
  constructor(name, { owner, project }) {
    this.prefix = `forenoon:${name}:1:${owner}:${project}:`;
  }

  /** Whether closing the page would lose something. */
  get fragile() {
    return this.#unstored.size > 0;
  }

  get(id) {
    try {
      return this.#unstored.get(id) ?? JSON.parse(localStorage.getItem(this.prefix + id));
    } catch {
      return null;
    }
  }

  set(id, value) {
    this.#unstored.delete(id);
    try {
      localStorage.setItem(this.prefix + id, JSON.stringify(value));
    } catch {
      this.delete(id);
      this.#unstored.set(id, value);
    }
  }

  delete(id) {
    this.#unstored.delete(id);
    if (this.get(id)) localStorage.removeItem(this.prefix + id);
  }

  values() {
    const ids = new Set([...this.#storedIds(), ...this.#unstored.keys()]);
    return [...ids].map((id) => this.get(id)).filter(Boolean);
  }

  /** Hear of other tabs' changes: the new value, or null when one is deleted, and its id. */
  watch(listener) {
    addEventListener("storage", ({ key, newValue }) => {
      if (key?.startsWith(this.prefix)) listener(JSON.parse(newValue), this.#idOf(key));
    });
  }

  #storedIds() {
    const keys = storedKeys().filter((key) => key.startsWith(this.prefix));
    return keys.map((key) => this.#idOf(key));
  }

  #idOf(key) {
    return Number(key.slice(this.prefix.length));
  }
}
