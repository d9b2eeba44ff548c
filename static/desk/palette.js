// The project's labels: their buttons, their keys, and finding one by name.

import { button, byId, element } from "./dom.js";
import { LABEL_KEYS } from "./keys.js";

const COLOURS = 12;

/** A label keeps the key that its lead chose, unless a command or an earlier label has it. */
function withKeys(labels) {
  const free = new Set(LABEL_KEYS);
  const chosen = labels.map(({ key }) => (free.delete(key.toLowerCase()) ? key.toLowerCase() : null));
  const spare = [...free];
  return labels.map((label, index) => ({
    ...label,
    key: chosen[index] ?? spare.shift(),
    colour: `colour-${label.colour % COLOURS}`,
  }));
}

export class Palette {
  #source = "";
  #labels = [];
  #armed = null;

  constructor(onPick) {
    this.onPick = onPick;
    const search = byId("label-search");
    search.addEventListener("input", () => this.#drawMatches());
    search.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || event.isComposing) return;
      event.preventDefault();
      byId("label-matches").querySelector("button")?.click();
    });
  }

  /** The label that every new selection by mouse or touch gets, if one was chosen first. */
  get armed() {
    return this.get(this.#armed);
  }

  arm(id) {
    this.#armed = id;
    for (const chip of byId("labels").children) {
      chip.setAttribute("aria-pressed", Number(chip.dataset.id) === id);
    }
    // The chosen label must be in sight, though its list scrolls.
    const [list, chosen] = [byId("labels"), byId("labels").querySelector('[aria-pressed="true"]')];
    if (chosen) {
      const [outer, inner] = [list, chosen].map((node) => node.getBoundingClientRect());
      const beyond = (from, to) => Math.min(inner[from] - outer[from], 0) || Math.max(inner[to] - outer[to], 0);
      list.scrollBy(beyond("left", "right"), beyond("top", "bottom"));
    }
  }

  get ids() {
    return this.#labels.map((label) => label.id);
  }

  /** A label that has been merged is found as the one that it became. */
  get(id) {
    return this.#labels.find((label) => label.id === id || label.aliases.includes(id));
  }

  withKey(key) {
    return this.#labels.find((label) => label.key === key);
  }

  /** Returns whether anything has changed. */
  update(labels) {
    const source = JSON.stringify(labels);
    if (source === this.#source) return false;
    this.#source = source;
    this.#labels = withKeys(labels);
    byId("labels").replaceChildren(...this.#labels.map((label) => this.#chip(label)));
    byId("labels").classList.toggle("many", labels.length > 12);
    byId("labels").classList.toggle("few", labels.length <= 6);
    byId("label-meanings").replaceChildren(...this.#labels.flatMap(meaningOf));
    this.arm(this.armed?.id ?? null);
    return true;
  }

  find() {
    byId("label-search").value = "";
    this.#drawMatches();
    byId("label-dialog").showModal();
    // On a touch screen the field would bring up a keyboard, which covers the labels.
    if (!matchMedia("(pointer: coarse)").matches) byId("label-search").focus();
  }

  #chip(label) {
    const chip = button(`chip ${label.colour}`, "", (event) => {
      byId("label-dialog").close();
      this.onPick(label, { byPointer: event.detail > 0 });
    });
    if (label.key) {
      chip.appendChild(element("kbd", "", label.key)).setAttribute("aria-hidden", true);
      chip.setAttribute("aria-keyshortcuts", label.key);
    }
    chip.append(element("bdi", "", label.name));
    chip.title = label.description;
    Object.assign(chip.dataset, { id: label.id, label: label.name });
    return chip;
  }

  #drawMatches() {
    const query = byId("label-search").value.trim().toLowerCase();
    const fit = (label) => {
      const name = label.name.toLowerCase();
      const startsAWord = ` ${name}`.includes(` ${query}`);
      return name.includes(query) + startsAWord + name.startsWith(query) + (name === query);
    };
    const matches = this.#labels.filter(fit).sort((a, b) => fit(b) - fit(a));
    byId("label-matches").replaceChildren(...matches.map((label) => this.#chip(label)));
  }
}

export const labelChip = (label) => element("span", `label-chip ${label.colour}`, label.name);

function meaningOf(label) {
  const examples = label.examples.split("\n").filter((line) => line.trim());
  if (!label.description && !examples.length) return [];
  const term = element("dt");
  term.append(labelChip(label));
  const meaning = Object.assign(element("dd", "", label.description), { dir: "auto" });
  if (examples.length) {
    const list = meaning.appendChild(element("ul", "examples"));
    list.setAttribute("aria-label", "Examples");
    list.append(...examples.map((line) => Object.assign(element("li", "", line), { dir: "auto" })));
  }
  return [term, meaning];
}
