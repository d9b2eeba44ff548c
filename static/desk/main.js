// The labelling page: which sentence is on screen, and what happens to it when it is done.

import { Activity } from "./activity.js";
import { byId, guardAgainstRepeat, setText } from "./dom.js";
import { Drafts, historyShelf } from "./drafts.js";
import { drawn } from "./drawn.js";
import { fetchPace, showPace, showScore } from "./figures.js";
import { listenToKeys } from "./keys.js";
import { Outbox } from "./outbox.js";
import { listenToProposals, openProposal } from "./proposal.js";
import { Queue } from "./queue.js";
import { connect } from "./server.js";
import { Sheet } from "./sheet.js";
import { Shelf } from "./shelf.js";
import { showSaving } from "./status.js";
import { Trail } from "./trail.js";

const SYNC_EVERY_MS = 3000;
const SCORE_EVERY_MS = 5000;
const GLANCE_MS = 300; // nobody reads a sentence faster, so an Enter within it is a slip
const SECOND_CLICK_MS = 750; // outlasts guard.js, which lets a second tap pass if it lands further off
const RULED = ["second-opinion", "second-look", "edit"]; // reasons that decide whose answer counts

const start = JSON.parse(byId("desk-start").textContent);
const desk = byId("desk");
const call = connect(start);

const trail = new Trail();
// Edits to a sentence opened from another page belong to that one visit.
const drafts = new Drafts(start.opened ? historyShelf : new Shelf("drafts", start));
const sheet = new Sheet(drafts, drawStatus);
const activity = new Activity(catchUp);
const outbox = new Outbox(new Shelf("outbox", start), call, {
  onChange: drawStatus,
  onSaved: () => showPace(call),
});
const queue = new Queue(call, {
  size: start.opened ? 0 : 2,
  unsaved: () => outbox.entries.map((entry) => entry.sentence.id),
  isUntouched: (sentence) => sentence === sheet.sentence && sheet.untouched && !desk.querySelector("dialog[open]"),
  onLabels: (labels) => sheet.setLabels(labels),
  onAnswered: noteAnswerElsewhere,
  onChange: draw,
});
// One sentence opened for editing. An answer to it that is still on its way is newer than the server's.
const unsent = start.opened && outbox.shelf.get(start.opened.id);
let opened = unsent?.request.spans ? { ...unsent.sentence, reason: "edit" } : start.opened;
let leaving = false;
let movedOn = false; // since the last tick of the timer
let glance = null;
let calmAt = 0; // when a second click can no longer be part of the last one
let already = null; // the stored answer that a notice shows
let pendingMove = null; // where to go once a correction is saved or discarded

function draw() {
  const sentence = trail.current ?? opened ?? queue.current;
  const empty = sentence ? null : (queue.empty ?? (queue.error ? "unreachable" : "loading"));
  byId("sheet").hidden = !sentence;
  for (const state of document.querySelectorAll("[data-empty]")) {
    state.hidden = state.dataset.empty !== empty;
  }
  if (sentence !== sheet.sentence) show(sentence);
  if (!sentence) desk.dataset.state = empty === "loading" ? "loading" : "empty";
  desk.dataset.ahead = queue.ahead?.reason ?? "";
  byId("back").disabled = !trail.canGoBack;
  byId("back-from-empty").hidden = Boolean(sentence) || !trail.canGoBack || empty === "loading";
  byId("resume").hidden = !trail.current;
  byId("lost").hidden = !sentence || sentence !== queue.current || sentence.id !== queue.lost || already?.id === queue.lost;
  setText(byId("steps-back"), trail.current ? `${trail.stepsBack} back` : "");
  drawStatus();
}

function show(sentence) {
  const before = sheet.sentence;
  const resuggested = sentence === queue.current && sentence?.id === before?.id;
  const changed = !resuggested || String(sentence.spans) !== String(before.spans);
  sheet.show(sentence);
  for (const name of ["skip", "label", "split", "correction"]) byId(`${name}-dialog`).close();
  byId("proposed").hidden = true;
  if (changed) byId("resuggested").hidden = !resuggested;
  desk.dataset.sentence = sentence?.id ?? "";
  desk.dataset.reason = sentence?.reason ?? "";
  if (!sentence) return clearTimeout(glance);
  for (const note of document.querySelectorAll("[data-note]")) {
    note.hidden = note.dataset.note !== sentence.reason;
  }
  byId("skip").disabled = ["answered", "edit"].includes(sentence.reason);
  if (resuggested) {
    // An Enter that is already on its way was meant for the old suggestions.
    if (changed) awaitGlance(SECOND_CLICK_MS);
    return;
  }
  activity.takeSeconds();
  sheet.focus();
  if (byId("sheet").getBoundingClientRect().top < 0) desk.scrollIntoView(); // to the sentence's start
  awaitGlance();
}

function awaitGlance(wait = Math.max(GLANCE_MS, calmAt - performance.now())) {
  const setReady = (ready) => {
    desk.dataset.state = ready ? "ready" : "new";
    byId("save").setAttribute("aria-disabled", !ready);
  };
  setReady(false);
  clearTimeout(glance);
  glance = setTimeout(() => setReady(true), wait);
}

function drawStatus() {
  // Where the user changed nothing, there is nothing to choose between.
  const needless = outbox.entries.find((entry) => entry.stored && !entry.sentence.touched);
  if (needless) {
    if (needless.sentence.id === opened?.id) leaving = false;
    showAlready(needless.stored, needless.refusal);
    return keepStored(needless);
  }
  showSaving(outbox, {
    queueError: queue.error,
    correcting: drafts.corrected.length > 0,
    palette: sheet.palette,
    reopen: (sentence) => leaveFor(() => trail.open(sentence)),
    keepStored,
  });
  byId("resume").classList.toggle("changed", sheet.changed);
  if (leaving && !outbox.shelf.get(opened.id)) {
    leaving = false;
    location.assign(start.back);
  }
}

function showAlready(stored, message = "You have already answered this.") {
  already = stored;
  byId("already").hidden = !stored;
  if (!stored) return;
  setText(byId("already-message"), message);
  byId("already-answer").replaceChildren(drawn(stored, sheet.palette));
}

/** The queue's sentence has been answered on another device. Edits made to it here stay. */
function noteAnswerElsewhere(stored) {
  if (sheet.sentence !== queue.current || already?.revision === stored.revision) return;
  showAlready(stored);
  if (sheet.changed) return;
  trail.open(stored);
  moveOnFrom(stored);
}

/** Settle a conflict in favour of the server's answer. */
function keepStored({ stored }) {
  if (stored.id === opened?.id) opened = { ...stored, reason: "edit" };
  else trail.record({ ...stored, reason: "answered", served: stored.reason === "edit" ? "edit" : undefined });
  outbox.discard(stored.id);
  draw();
}

function go(move) {
  move();
  draw();
}

/** Changes to an earlier answer are saved or discarded first, or they would be forgotten. */
function leaveFor(move) {
  if (!trail.current || !sheet.changed) return go(move);
  pendingMove = move;
  byId("correction-dialog").showModal();
}

const randomHex = () => crypto.getRandomValues(new BigUint64Array(1))[0].toString(16);

/** Put the sentence on screen in the outbox, and `move` to another. `work` is null for a skip. */
function finish(work, { reason = "", move = () => trail.forward() } = {}) {
  const { sentence } = sheet;
  const served = RULED.includes(sentence.reason) ? sentence.reason : sentence.served;
  // With these the server tells a correction from a save over an answer that this page never saw.
  const basis = { revision: sentence.revision, edit_session: sentence.edit_session ?? randomHex() };
  const touched = sentence.touched || sheet.changed;
  const done = work
    ? { ...sentence, ...work, ...basis, served, touched, doubtful: [], reason: "answered" }
    : { ...sentence, ...basis, served, reason: "skipped" };
  const circumstances = { served, reason, labels: sheet.palette.ids, seconds: activity.takeSeconds() };
  if (touched || already?.id !== sentence.id) showAlready(null);
  outbox.add(done, { sentence: sentence.id, spans: null, ...work, ...basis, ...circumstances });
  drafts.delete(sentence.id);
  move();
  if (!opened) return moveOnFrom(done);
  // The page that we return to must show this answer, so wait until the server has it.
  if (sentence.id === opened.id) [opened, leaving] = [{ ...done, reason: "edit" }, true];
  draw();
}

function moveOnFrom(sentence) {
  trail.record(sentence);
  queue.finish(sentence.id);
  draw();
  movedOn = !document.hidden;
  if (movedOn) queue.sync();
}

function catchUp() {
  outbox.flush();
  queue.sync();
}

const commands = {
  save() {
    // Each slip starts the wait again, so that a stream of presses accepts nothing.
    if (desk.dataset.state === "new") awaitGlance();
    else if (sheet.sentence && sheet.belowScreen) byId("sheet").scrollIntoView(); // nobody has read it
    else if (sheet.sentence) finish(sheet.work);
  },
  skip() {
    if (!sheet.sentence || byId("skip").disabled) return;
    byId("skip-form").reset();
    byId("skip-dialog").showModal();
  },
  leave() {
    drafts.delete(queue.lost);
    go(() => queue.finish(queue.lost));
    queue.sync();
  },
  keepAlready() {
    if (already.id === queue.current?.id) {
      drafts.delete(already.id);
      moveOnFrom(already);
    }
    showAlready(null);
  },
  back: () => trail.canGoBack && leaveFor(() => trail.back()),
  forward: () => leaveFor(() => trail.forward()),
  resume: () => (sheet.changed ? finish(sheet.work, { move: () => trail.leave() }) : go(() => trail.leave())),
  saveCorrection: () => finish(sheet.work, { move: pendingMove }),
  discardCorrection() {
    sheet.edit("discard");
    go(pendingMove);
  },
  propose() {
    byId("label-dialog").close();
    openProposal(sheet.selectedText);
  },
  guidelines: () => byId("guidelines-dialog").showModal(),
  help: () => byId("help-dialog").showModal(),
};

const run = (command, detail) => (commands[command] ?? (() => sheet.edit(command, detail)))();

listenToKeys(run);
listenToProposals(start.csrfCookie);

// Any button here may bring something else under the pointer, for a second click to land on.
desk.addEventListener(
  "click",
  ({ detail, target }) => {
    if (!detail || !target.closest("button:not([data-repeatable], #propose-send)")) return;
    guardAgainstRepeat();
    calmAt = performance.now() + SECOND_CLICK_MS;
  },
  { capture: true },
);
addEventListener("keydown", () => (calmAt = 0), { capture: true });

desk.addEventListener("click", (event) => {
  const command = event.target.closest("[data-command]")?.dataset.command;
  if (command) {
    sheet.focus(); // so that Enter saves, and does not press this button again
    run(command);
  } else if (event.target.closest("[data-close]")) {
    event.target.closest("dialog").close();
  } else if (event.target === byId("label-dialog")) {
    event.target.close(); // its content fills it, so this was the backdrop
  }
});

byId("skip-form").addEventListener("submit", (event) => {
  event.preventDefault();
  finish(null, { reason: event.submitter?.value || byId("skip-reason").value });
});

// Another tab has dealt with a sentence, which this one must not offer again.
outbox.shelf.watch((entry) => (entry && !entry.refusal && !opened ? moveOnFrom(entry.sentence) : drawStatus()));

addEventListener("online", catchUp);
addEventListener("beforeunload", (event) => {
  if (outbox.shelf.fragile || (opened && drafts.corrected.length)) event.preventDefault();
});

setInterval(() => {
  outbox.flush();
  // Moving on to the next sentence is a sync too.
  if (!movedOn && (activity.present || (queue.empty === "importing" && !document.hidden))) queue.sync();
  movedOn = false;
}, SYNC_EVERY_MS);
setInterval(() => activity.present && showScore(), SCORE_EVERY_MS);

sheet.setLabels(start.labels);
if (!opened) {
  start.visits.reverse().forEach((sentence) => trail.record(sentence));
  outbox.entries.forEach((entry) => trail.record(entry.sentence));
}
// A correction that was left unsaved comes back first, on the answer that it was made to.
for (const sentence of drafts.corrected) {
  if (sentence.id === opened?.id) opened = sentence;
  else trail.open(sentence);
}
draw();
outbox.flush();
// A resumed sentence may have outdated suggestions, which only a second sync can replace.
queue.sync().then(() => queue.current && queue.sync());
fetchPace(call);
showScore();
