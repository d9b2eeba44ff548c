// The browser's half of "one gesture, one change", for every form and button.
//
// While a change is on its way to the server, no other is sent. Once the result shows, the click or
// key that asked for it is ignored a moment longer, since something else may now lie under it. Any
// other key, or a click elsewhere, acts at once. A held Enter acts once.
//
// It is a plain script, so that it listens before any of the page can be clicked.
{
  const QUIET_MS = 700;
  const NEAR_PX = 16;
  const LONGEST_WAIT_MS = 15_000; // a page is not told when the user stops its form
  const STORED = "forenoon:gesture";

  let latest = null; // the last click or key, as {x, y} or {key}
  let spent = take(); // the one that brought the present screen; `changed` unless it was a link
  let quietUntil = Infinity;
  let sendingUntil = 0;

  const now = () => performance.now();
  const isSending = () => now() < sendingUntil;
  const isPost = (form) => form.getAttribute("method") === "post";
  const listen = (type, listener) => addEventListener(type, listener, { capture: true });

  function take() {
    try {
      const gesture = JSON.parse(sessionStorage.getItem(STORED));
      sessionStorage.removeItem(STORED);
      return gesture;
    } catch {
      return null;
    }
  }

  function handOn(gesture) {
    try {
      sessionStorage.setItem(STORED, JSON.stringify(gesture));
    } catch {
      // Without storage, only this page is guarded.
    }
  }

  function ignore(event) {
    event.preventDefault();
    event.stopImmediatePropagation();
  }

  function isRepeat(gesture) {
    if (!spent || !gesture || now() > quietUntil) return false;
    if (gesture.key) return gesture.key === spent.key;
    return Math.hypot(gesture.x - spent.x, gesture.y - spent.y) <= NEAR_PX;
  }

  function notice(event, gesture) {
    latest = gesture;
    if (!isRepeat(gesture)) spent = null;
    else if (spent.changed) ignore(event);
  }

  function begin() {
    sendingUntil = now() + LONGEST_WAIT_MS;
    document.documentElement.classList.add("sending");
  }

  function end() {
    sendingUntil = 0;
    quietUntil = now() + QUIET_MS;
    document.documentElement.classList.remove("sending");
  }

  listen("keydown", (event) => {
    if (event.key === "Escape") end(); // it stops a page from loading
    if (event.key === "Enter" && event.repeat && !event.target.closest("textarea")) ignore(event);
    else notice(event, { key: event.key });
  });
  // A click with no count comes from a key or a script.
  listen("click", (event) => event.detail && notice(event, { x: event.clientX, y: event.clientY }));
  listen("input", () => (spent = latest = null));

  // A link may lead to a page that asks "Are you sure?", with its button in the same place.
  addEventListener("click", (event) => {
    if (event.target.closest("a[href]") && !event.defaultPrevented) handOn(latest);
  });

  listen("submit", (event) => {
    if (isPost(event.target) && (isSending() || isRepeat(latest))) ignore(event);
  });
  addEventListener("submit", (event) => {
    if (!isPost(event.target) || event.defaultPrevented) return;
    begin();
    handOn(latest && { ...latest, changed: true });
  });
  listen("htmx:beforeSend", ({ detail }) => {
    const { verb, triggeringEvent } = detail.requestConfig;
    if (verb === "get" || !["submit", "click"].includes(triggeringEvent?.type)) return;
    const gesture = latest && { ...latest, changed: true };
    begin();
    detail.xhr.addEventListener("loadend", () => {
      spent = gesture;
      end();
    });
  });

  // A script that changes the screen by itself says so by this event.
  addEventListener("forenoon:changed", () => {
    spent = latest && { ...latest, changed: true };
    end();
  });

  addEventListener("DOMContentLoaded", () => (quietUntil = now() + QUIET_MS));
  addEventListener("pageshow", (event) => event.persisted && end());
  globalThis.navigation?.addEventListener("navigateerror", end);
}
