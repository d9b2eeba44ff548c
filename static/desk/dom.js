export const byId = (id) => document.getElementById(id);

/** A new element. Text goes in as text, never as markup. */
export function element(tag, className = "", text = "") {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.textContent = text;
  return node;
}

export function button(className, text, onClick) {
  const node = element("button", className, text);
  node.type = "button";
  node.addEventListener("click", onClick);
  return node;
}

/** Have guard.js ignore a repeat of the last click or key, since something else now lies under it. */
export const guardAgainstRepeat = () => dispatchEvent(new Event("forenoon:changed"));

/** Screen readers repeat a live region whenever it is written, so write only what is new. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}
