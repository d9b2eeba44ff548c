// On every page: sends the answers that wait in this browser, says so while they cannot be sent,
// and asks before signing out.

import { button, byId, element } from "./dom.js";
import { Drafts } from "./drafts.js";
import { Outbox } from "./outbox.js";
import { connect, urlOf } from "./server.js";
import { desksWithShelves, Shelf } from "./shelf.js";

const RETRY_EVERY_MS = 3000;
const SENDING_MS = 2000; // a younger answer is probably on its way from another tab

const caller = JSON.parse(byId("desk-caller").textContent); // null when nobody is signed in
const openDesk = JSON.parse(byId("desk-start")?.textContent ?? "null"); // which speaks for itself
const outboxes = new Map();
const banner = byId("waiting-answers");
let drawnState = "";
let warned = false;

const answers = (count) => (count === 1 ? "1 answer" : `${count} answers`);
const waitingText = (count) => `This browser has ${answers(count)} waiting to be saved.`;
const total = (desks) => desks.reduce((sum, { unsaved }) => sum + unsaved, 0);

/** What each of the user's projects has not saved. Without a user, everybody's. */
function unsavedWork() {
  return desksWithShelves()
    .filter(({ owner }) => !caller || owner === caller.owner)
    .map((desk) => {
      const [outbox, drafts] = ["outbox", "drafts"].map((name) => new Shelf(name, desk));
      const [entries, corrected] = [outbox.values(), new Drafts(drafts).corrected];
      const ids = new Set([...entries.map(({ sentence }) => sentence.id), ...corrected.map(({ id }) => id)]);
      return { ...caller, ...desk, outbox, drafts, entries, corrected, ids, unsaved: ids.size };
    })
    .filter(({ unsaved }) => unsaved > 0);
}

const elsewhere = () => unsavedWork().filter(({ project }) => Number(project) !== openDesk?.project);
const needsUser = ({ entries, corrected }) => corrected.length > 0 || entries.some(({ refusal }) => refusal);

function send() {
  for (const desk of caller ? elsewhere() : []) {
    if (!outboxes.has(desk.project)) {
      outboxes.set(desk.project, new Outbox(desk.outbox, connect(desk), { onChange: draw }));
    }
    outboxes.get(desk.project).flush();
  }
  draw();
}

function draw() {
  const isStuck = (desk) =>
    !caller ||
    needsUser(desk) ||
    outboxes.get(desk.project)?.trouble ||
    desk.entries.some(({ at }) => Date.now() - at > SENDING_MS);
  const desks = elsewhere().filter(isStuck);
  const state = String(desks.map((desk) => [desk.project, desk.unsaved, needsUser(desk)]));
  if (state === drawnState) return;
  drawnState = state;
  banner.replaceChildren(...(caller || !desks.length ? desks.map(noticeOf) : [signInNotice(desks)]));
}

function signInNotice(desks) {
  const text = `${waitingText(total(desks))} Sign in with the same account to save that work.`;
  return element("p", "notice warning", text);
}

function noticeOf(desk) {
  const next = needsUser(desk) ? "That work needs a decision from you." : "This page keeps trying.";
  const actions = element("span", "actions");
  const link = element("a", "button small", "Open the labelling page");
  actions.append(Object.assign(link, { href: urlOf(desk, "desk") }));
  // The labelling page is out of reach once its project is deleted, or the user has left it.
  if (needsUser(desk)) actions.append(button("small danger", "Discard", () => discard(desk)));
  const notice = element("div", "notice warning spread");
  notice.append(element("span", "", `${waitingText(desk.unsaved)} ${next}`), actions);
  return notice;
}

function discard({ ids, outbox, drafts }) {
  if (!confirm(`Discard ${answers(ids.size)} that the server does not have? This cannot be undone.`)) return;
  for (const id of ids) [outbox, drafts].forEach((shelf) => shelf.delete(id));
  draw();
}

function askBeforeSigningOut(event) {
  const form = event.target;
  const count = form.getAttribute("action") === banner.dataset.signOut && !warned && total(unsavedWork());
  if (!count) return;
  event.preventDefault();
  const dialog = document.body.appendChild(element("dialog"));
  const title = "Some of your work is not saved";
  const text = `${waitingText(count)} If you sign out, that work stays unsaved until you sign in here again.`;
  const actions = element("div", "row");
  actions.append(
    button("primary", "Stay signed in", () => dialog.close()),
    button("danger", "Sign out anyway", () => {
      warned = true;
      form.requestSubmit();
    }),
  );
  dialog.setAttribute("aria-label", title);
  dialog.append(element("h2", "", title), element("p", "", text), actions);
  dialog.addEventListener("close", () => dialog.remove());
  dialog.showModal();
}

addEventListener("submit", askBeforeSigningOut, { capture: true });
addEventListener("storage", draw);
addEventListener("online", send);
setInterval(send, RETRY_EVERY_MS);
send();
