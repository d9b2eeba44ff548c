// Places the tags that name the labels above one line of a sentence.

const GAP = 6;

/**
 * Each tag has its `width`, and the place `at` which its span starts. Both count along the line,
 * whose ends are `low` and `high`. It is given a `start`, a `row` and the `room` that it may fill.
 * A tag that would run into the one before goes a row higher. If that is taken too, one is cut short.
 */
export function placeTags(tags, low, high) {
  const last = [null, null];
  for (const tag of [...tags].sort((a, b) => a.at - b.at)) {
    tag.start = Math.max(low, Math.min(tag.at, high - tag.width));
    tag.row = last.findIndex((other) => !other || other.start + other.room + GAP <= tag.start);
    if (tag.row < 0) {
      tag.start = tag.at;
      tag.row = last[0].start <= last[1].start ? 0 : 1;
      const other = last[tag.row];
      other.room = Math.max(0, Math.min(other.room, tag.start - other.start - GAP));
    }
    tag.room = Math.min(tag.width, high - tag.start);
    last[tag.row] = tag;
  }
}
