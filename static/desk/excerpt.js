/** A range of a sentence's tokens as they were written, cut short after `limit` of them. */
export function excerpt({ tokens, gaps }, { start, end }, limit = 12) {
  const shown = tokens.slice(start, Math.min(end, start + limit));
  const text = shown.map((token, index) => (index ? gaps[start + index - 1] : "") + token).join("");
  return end - start > limit ? `${text}…` : text;
}
