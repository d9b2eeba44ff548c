// Tells the annotator whether their work has reached the server.

import { button, byId, element, setText } from "./dom.js";
import { excerpt } from "./excerpt.js";

let drawnRefusals = "";

export function showSaving(outbox, queueError, reopen) {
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
  byId("refusals").replaceChildren(...refused.map((entry) => refusal(entry, outbox, reopen)));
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
