// Tells the annotator whether their work has reached the server.

import { button, byId, element, setText } from "./dom.js";
import { drawn } from "./drawn.js";
import { excerpt } from "./excerpt.js";

let drawnRefusals = "";

/** `correcting` says that an earlier answer has changes that are not saved. */
export function showSaving(outbox, { queueError, correcting, palette, reopen, keepStored }) {
  const entries = outbox.entries;
  const refused = entries.filter((entry) => entry.refusal);
  const waiting = entries.length - refused.length;
  const stuck = waiting > 0 && outbox.trouble;

  const [state, tone, text] = refused.length
    ? ["refused", "error", `${entries.length} not saved`]
    : stuck
      ? ["pending", "warning", `${waiting} waiting to be saved`]
      : waiting
        ? ["pending", "", "Saving…"]
        : correcting
          ? ["edited", "warning", "Not saved"]
          : ["saved", "success", "All saved"];
  const badge = byId("save-state");
  badge.dataset.state = state;
  badge.className = `badge ${tone}`;
  setText(badge, text);

  const trouble = stuck || queueError?.kind;
  for (const notice of document.querySelectorAll("[data-trouble]")) {
    notice.hidden = notice.dataset.trouble !== trouble;
  }
  if (trouble === "refused") setText(byId("sync-refusal"), queueError.message);
  byId("fragile").hidden = !(stuck && outbox.shelf.fragile);

  const key = refused.map((entry) => `${entry.sentence.id}@${entry.at}`).join();
  if (key === drawnRefusals) return;
  drawnRefusals = key;
  const notices = refused.map((entry) =>
    entry.stored ? conflict(entry, outbox, palette, keepStored) : refusal(entry, outbox, reopen),
  );
  byId("refusals").replaceChildren(...notices);
}

function conflict(entry, outbox, palette, keepStored) {
  const versions = element("dl", "facts versions");
  for (const [name, sentence] of [["Saved", entry.stored], ["Not saved", entry.sentence]]) {
    versions.append(element("dt", "", name));
    versions.appendChild(element("dd")).append(drawn(sentence, palette));
  }
  const actions = element("div", "actions");
  actions.append(
    button("small", "Keep the saved answer", () => keepStored(entry)),
    button("small danger", "Replace it", () => outbox.retry(entry.sentence.id)),
  );
  const notice = element("div", "notice warning conflict");
  notice.append(element("strong", "", entry.refusal), versions, actions);
  return notice;
}

function refusal({ sentence, refusal: cause }, outbox, reopen) {
  const text = element("span", "", "Not saved: “");
  text.append(element("bdi", "", excerpt(sentence, { start: 0, end: sentence.tokens.length })));
  text.append(`”. The server said: ${cause}`);
  const actions = element("span", "actions");
  actions.append(
    button("small", "Open", () => reopen(sentence)),
    button("small", "Try again", () => outbox.retry(sentence.id)),
    button("small danger", "Discard", () => outbox.discard(sentence.id)),
  );
  const notice = element("div", "notice error spread");
  notice.append(text, actions);
  return notice;
}
