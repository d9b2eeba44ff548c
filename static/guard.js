// The browser's half of "one gesture, one change", for every form and button.
//
// While a form is on its way to the server, it is not sent again; nor is any other, if its reply
// will replace the page. Once the result shows, the click or key that asked for it is ignored a
// moment longer, since something else may now lie under it. Any other key, or a click elsewhere,
// acts at once. A held Enter acts once.
//
// It is a plain script, so that it listens before any of the page can be clicked.
{
  const QUIET_MS = 700;
  const NEAR_PX = 16;
  const LONGEST_WAIT_MS = 15_000; // not every browser tells a page that the user has stopped its form
  const STORED = "forenoon:gesture";

  let latest = null; // the last click or key, as {x, y} or {key}
  let spent = take(); // the one that brought the present screen; `changed` unless it was a link
  let quietUntil = Infinity;
  const sending = new Map(); // until when each form is held back; `document` stands for all

  const now = () => performance.now();
  const isSending = (form) => [form, document].some((held) => now() < sending.get(held));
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

  function begin(held, wait = LONGEST_WAIT_MS) {
    sending.set(held, now() + wait);
    document.documentElement.classList.add("sending");
  }

  function end(held = document) {
    sending.delete(held);
    quietUntil = now() + QUIET_MS;
    document.documentElement.classList.toggle("sending", sending.size > 0);
  }

  listen("keydown", (event) => {
    if (event.key === "Escape") end(); // it stops a page from loading
    if (event.key === "Enter" && event.repeat && !event.target.closest("textarea")) ignore(event);
    else notice(event, { key: event.key });
  });
  // A click with no count comes from a key or a script.
  listen("click", (event) => event.detail && notice(event, { x: event.clientX, y: event.clientY }));
  listen("input", () => (spent = latest = null));

  function spend() {
    spent = latest && { ...latest, changed: true };
    quietUntil = now() + QUIET_MS;
  }

  // A link may lead to a page that asks "Are you sure?", with its button in the same place. If it
  // is a download, this page stays, and a second click would fetch the file again.
  addEventListener("click", (event) => {
    if (!event.target.closest("a[href]") || event.defaultPrevented) return;
    handOn(latest);
    spend();
  });

  listen("submit", (event) => {
    if (isPost(event.target) && (isSending(event.target) || isRepeat(latest))) ignore(event);
  });
  addEventListener("submit", (event) => {
    if (event.defaultPrevented) return;
    if (!isPost(event.target)) return spend();
    // An upload may take minutes, and a second click would start it again.
    const isUpload = event.target.getAttribute("enctype") === "multipart/form-data";
    begin(document, isUpload && globalThis.navigation ? Infinity : LONGEST_WAIT_MS);
    handOn(latest && { ...latest, changed: true });
  });
  listen("htmx:beforeSend", ({ detail }) => {
    const { elt, verb, triggeringEvent } = detail.requestConfig;
    if (verb === "get" || !["submit", "click"].includes(triggeringEvent?.type)) return;
    const gesture = latest && { ...latest, changed: true };
    begin(elt);
    detail.xhr.addEventListener("loadend", () => {
      spent = gesture;
      end(elt);
    });
  });

  // A script that changes the screen by itself says so by this event.
  addEventListener("forenoon:changed", () => {
    spend();
    end();
  });

  addEventListener("DOMContentLoaded", () => (quietUntil = now() + QUIET_MS));
  addEventListener("pageshow", (event) => {
    if (!event.persisted) return;
    spent = null;
    end();
  });
  globalThis.navigation?.addEventListener("navigateerror", () => end());
}
