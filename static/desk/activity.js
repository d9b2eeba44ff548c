// Whether somebody is at the page, and how long they have really spent on a sentence.

const LONGEST_PAUSE_MS = 60_000; // anything longer was a break
const AWAY_AFTER_MS = 5 * 60_000;

export class Activity {
  #last = Date.now();
  #spent = 0;

  constructor(onReturn) {
    const notice = () => {
      const wasAway = !this.present;
      this.#count();
      if (wasAway) onReturn();
    };
    for (const type of ["keydown", "pointerdown", "pointermove", "wheel"]) {
      addEventListener(type, notice, { capture: true, passive: true });
    }
    document.addEventListener("visibilitychange", () => {
      if (document.hidden) return this.#count();
      this.#last = Date.now();
      onReturn();
    });
  }

  get present() {
    return !document.hidden && Date.now() - this.#last < AWAY_AFTER_MS;
  }

  /** The seconds of work since the last call. */
  takeSeconds() {
    const seconds = this.#spent / 1000;
    this.#spent = 0;
    return seconds;
  }

  #count() {
    const now = Date.now();
    this.#spent += Math.max(0, Math.min(now - this.#last, LONGEST_PAUSE_MS));
    this.#last = now;
  }
}
