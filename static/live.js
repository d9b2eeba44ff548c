// For the parts of a page that htmx fetches again: says when the server is lost, and keeps the
// reader's place.

const POLL_TIMEOUT_MS = 10_000;
const connection = document.getElementById("connection");
let heardAt = new Date();

const isPoll = (element) => /\bevery\b/.test(element.getAttribute("hx-trigger") ?? "");

/** While it shows, .if-connected is hidden and .if-disconnected stands in for it. */
function warn(text) {
  document.documentElement.classList.add("disconnected");
  if (connection.textContent === text) return;
  const notice = document.createElement("p");
  notice.className = "notice error";
  notice.role = "alert";
  notice.textContent = text;
  connection.replaceChildren(notice);
}

function report({ status }, polled) {
  if (polled && (status === 403 || status === 404)) return location.reload(); // which says why
  if (status > 0 && status < 400) {
    heardAt = new Date();
    document.documentElement.classList.remove("disconnected");
    return connection.replaceChildren();
  }
  const silent = status === 0 || status > 500;
  const cause = silent ? "The server is not answering." : `The server replied with error ${status}.`;
  const time = heardAt.toLocaleTimeString([], { timeStyle: "short" });
  const effect = polled
    ? `This page shows how things stood at ${time}, and keeps trying.`
    : "What you just did may not have gone through. Try again, or reload the page.";
  warn(`${cause} ${effect}`);
}

addEventListener("htmx:configRequest", ({ detail }) => {
  if (isPoll(detail.elt)) detail.timeout = POLL_TIMEOUT_MS;
});

addEventListener("htmx:beforeSend", ({ detail: { xhr, requestConfig } }) => {
  const polled = isPoll(requestConfig.elt);
  for (const ending of ["load", "error", "timeout"]) {
    xhr.addEventListener(ending, () => report(xhr, polled));
  }
});

// A refresh replaces elements, which would scroll tables back and close what was opened.
const KEPT = { ".table-wrap": "scrollLeft", details: "open" };
let pressing = false;
let places = [];

const within = (part, selector) => [part, ...part.querySelectorAll("*")].filter((e) => e.matches(selector));

addEventListener("pointerdown", () => (pressing = true));
for (const type of ["pointerup", "pointercancel", "contextmenu", "blur"]) {
  addEventListener(type, () => (pressing = false));
}

addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (!isPoll(detail.requestConfig.elt)) return;
  // A click whose button is replaced between its press and its release is lost.
  if (pressing) detail.shouldSwap = false;
  const part = detail.target;
  places = Object.entries(KEPT).flatMap(([selector, property]) =>
    within(part, selector).map((element, index) => [part.id, selector, index, property, element[property]]),
  );
});

addEventListener("htmx:afterSwap", () => {
  for (const [id, selector, index, property, value] of places.splice(0)) {
    const part = document.getElementById(id);
    const element = part && within(part, selector)[index];
    if (element && value) element[property] = value;
  }
});
