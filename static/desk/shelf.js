// Values kept in localStorage under a prefix, one key each, so that tabs never overwrite each
// other's. What the browser will not store is kept in memory instead.

export class Shelf {
  #unstored = new Map();

  constructor(prefix) {
    this.prefix = prefix;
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
    this.delete(id);
    try {
      localStorage.setItem(this.prefix + id, JSON.stringify(value));
    } catch {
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

  /** Hear of other tabs' changes: the new value, or null when one is deleted. */
  watch(listener) {
    addEventListener("storage", ({ key, newValue }) => {
      if (key?.startsWith(this.prefix)) listener(JSON.parse(newValue));
    });
  }

  #storedIds() {
    try {
      const keys = Object.keys(localStorage).filter((key) => key.startsWith(this.prefix));
      return keys.map((key) => Number(key.slice(this.prefix.length)));
    } catch {
      return [];
    }
  }
}
