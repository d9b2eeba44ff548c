// Turns key presses into the names of commands, whatever the keyboard's layout.

const COMMANDS = {
  Enter: "save",
  Backspace: "remove",
  Delete: "remove",
  Escape: "cancel",
  ArrowLeft: "left",
  ArrowRight: "right",
  ArrowUp: "up",
  ArrowDown: "down",
  Home: "first",
  End: "last",
  n: "nextSpan",
  p: "previousSpan",
  d: "nextDoubt",
  c: "split",
  x: "remove",
  z: "undo",
  y: "redo",
  s: "skip",
  b: "back",
  f: "forward",
  g: "guidelines",
  "?": "help",
  "/": "findLabel",
};

const REPEATABLE = new Set(["left", "right", "up", "down", "nextSpan", "previousSpan", "undo", "redo"]);

/** The keys that no command uses, given to the labels in order. */
export const LABEL_KEYS = [..."1234567890qwertyuiopasdfghjklzxcvbnm"].filter((key) => !COMMANDS[key]);

/** A Latin letter means itself; any other character means the key in that place on a US board. */
function keyOf({ key, code, shiftKey }) {
  if (/^[a-z0-9]$/i.test(key)) return key.toLowerCase();
  if (key === "?" || key === "؟") return "?";
  if (code.startsWith("Key")) return code.at(-1).toLowerCase();
  if (key === "/") return key;
  if (code.startsWith("Digit")) return code.at(-1);
  if (code === "Slash") return shiftKey ? "?" : "/";
  return key;
}

function commandOf(event, key) {
  if (key === "z" && event.shiftKey) return "redo";
  const command = COMMANDS[key];
  if (event.ctrlKey || event.metaKey) return key === "z" || key === "y" ? command : undefined;
  return command ?? (LABEL_KEYS.includes(key) ? "label" : undefined);
}

export function listenToKeys(run) {
  let held = null; // the key that ran the last command, until another is pressed
  document.addEventListener("keydown", (event) => {
    if (event.altKey || event.isComposing || !event.key) return;
    // A held key would otherwise be typed into the dialog that it has opened.
    if (event.repeat && event.key === held) return event.preventDefault();
    held = null;
    if (event.defaultPrevented || event.target.closest("input, textarea, select")) return;
    if (event.key === "Enter" && event.target.closest("a, button, summary")) return;
    const key = keyOf(event);
    const command = commandOf(event, key);
    const dialog = document.querySelector("dialog[open]");
    if (dialog) {
      // The key that opened the guidelines or the help closes them again.
      if (command && command === dialog.dataset.toggle && !event.repeat) dialog.close();
      return;
    }
    if (!command) return;
    event.preventDefault();
    if (!REPEATABLE.has(command)) held = event.key;
    if (!event.repeat || REPEATABLE.has(command)) run(command, { key, extend: event.shiftKey });
  });
}
