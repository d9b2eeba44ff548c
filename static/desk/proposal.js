// The dialog in which an annotator proposes a label to the project's leads.

import { byId, guardAgainstRepeat } from "./dom.js";
import { csrfToken } from "./server.js";

const form = byId("propose-form");

export function openProposal(example) {
  if (example) form.elements.examples.value = example;
  byId("propose-error").hidden = true;
  byId("propose-dialog").showModal();
  form.elements.name.focus();
}

export function listenToProposals(csrfCookie) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    byId("propose-send").disabled = true;
    const answer = await fetch(form.action, {
      method: "POST",
      headers: { Accept: "application/json", "X-CSRFToken": csrfToken(csrfCookie) },
      body: new FormData(form),
      redirect: "error",
    })
      .then((response) => response.json())
      .catch(() => ({}));
    byId("propose-send").disabled = false;
    const notice = byId(answer.message ? "proposed" : "propose-error");
    notice.textContent =
      answer.message ?? answer.error ?? "It was not sent. Check that you are online and signed in, and try again.";
    notice.hidden = false;
    if (!answer.message) return;
    form.reset();
    guardAgainstRepeat();
    byId("propose-dialog").close();
    byId("sentence").focus();
  });
}
