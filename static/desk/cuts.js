// A sentence's tokens once some are split. A cut is [token, letters before it], and always counts
// the tokens and letters that the server sent, so that it means the same whenever it arrives.

/** `pieces` says of each resulting token where it came from. */
export function withCuts(sentence, cuts) {
  const [pieces, gaps] = [[], []];
  sentence.tokens.forEach((word, token) => {
    const letters = sentence.letters?.[token] ?? [...word];
    const inside = cuts.filter(([at]) => at === token).map(([, count]) => count);
    let from = 0;
    for (const to of [...inside.sort((a, b) => a - b), letters.length]) {
      pieces.push({ token, from, letters: letters.slice(from, to) });
      gaps.push(to < letters.length ? "" : sentence.gaps[token]);
      from = to;
    }
  });
  return {
    pieces,
    tokens: pieces.map(({ letters }) => letters.join("")),
    gaps: gaps.slice(0, -1),
    doubtful: pieces.flatMap(({ token }, index) => (sentence.doubtful.includes(token) ? [index] : [])),
  };
}
