const LETTER = /\p{L}/u;
const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u;

/** The direction of most words. A browser's dir="auto" is misled by a foreign name at the start. */
export function directionOf(words) {
  const votes = words
    .map((word) => word.match(LETTER)?.[0])
    .filter(Boolean)
    .map((letter) => (RIGHT_TO_LEFT.test(letter) ? 1 : -1));
  const balance = votes.reduce((sum, vote) => sum + vote, 0) || votes[0];
  return balance > 0 ? "rtl" : "ltr";
}
