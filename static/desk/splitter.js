// The dialog that asks where to split a word.

import { directionOf } from "./direction.js";
import { button, byId, element } from "./dom.js";

const isCapital = (letter) => /^\p{Lu}/u.test(letter);
const isWordy = (letter) => /^[\p{L}\p{N}]/u.test(letter);

/** Before a capital inside the word ("anti-Paris"), or else at its first mark ("Paris-based"). */
function likeliestCut(letters) {
  const first = (test) => letters.findIndex((letter, at) => at > 0 && test(letters[at - 1], letter));
  const capital = isCapital(letters[0]) ? -1 : first((_, letter) => isCapital(letter));
  const mark = first((before, letter) => isWordy(before) !== isWordy(letter));
  return [capital, mark, 1].find((count) => count > 0);
}

/** Whether the name is likelier to be in the second part, as it is after an Arabic clitic. */
export function nameComesSecond(letters, count) {
  const [first, second] = [isCapital(letters[0]), isCapital(letters[count])];
  return first === second ? count < letters.length / 2 : second;
}

/** `onCut(count)` is told how many letters go into the first part. */
export function askWhereToSplit(letters, onCut) {
  const [dialog, row, preview] = ["dialog", "letters", "preview"].map((id) => byId(`split-${id}`));
  const partsAt = (count) => [letters.slice(0, count).join(""), letters.slice(count).join("")];
  const seams = letters.slice(1).map((_, index) => {
    const parts = partsAt(index + 1);
    const seam = button("seam", "", () => {
      dialog.close();
      onCut(index + 1);
    });
    seam.setAttribute("aria-label", parts.join(" | "));
    seam.addEventListener("pointermove", () => seam.focus());
    seam.addEventListener("focus", () => preview.replaceChildren(...parts.map((p) => element("bdi", "", p))));
    return seam;
  });
  row.dir = preview.dir = directionOf([letters.join("")]);
  row.replaceChildren(...letters.flatMap((letter, at) => [element("bdi", "", letter), seams[at] ?? ""]));
  row.onkeydown = (event) => {
    const [at, forward] = [seams.indexOf(event.target), row.dir === "rtl" ? -1 : 1];
    const moves = { ArrowLeft: at - forward, ArrowRight: at + forward, Home: 0, End: seams.length - 1 };
    if (!(event.key in moves)) return;
    event.preventDefault();
    seams[moves[event.key]]?.focus();
  };
  dialog.showModal();
  seams[likeliestCut(letters) - 1].focus();
}
