// Selecting tokens with a mouse, a pen or a finger. A press alone changes nothing, since it may
// turn out to be a swipe that scrolls the page.

const DRAG_PX = 6; // a hand shakes this much in a click

/** `onSelected(isSpan)` is told whether the gesture picked an existing span or marked out words. */
export function listenToPointer(view, getEditor, { onMove, onSelected }) {
  const root = view.root;
  let press = null;

  root.addEventListener("pointerdown", (event) => {
    const editor = getEditor();
    const onScrollbar = event.target === root && event.offsetX > root.clientWidth;
    press = null;
    if (!editor || event.button !== 0 || !event.isPrimary || onScrollbar) return;
    const { clientX: x, clientY: y } = event;
    press = { editor, x, y, index: view.indexUnder(x, y), restore: editor.keepSelection(), state: "down" };
    root.setPointerCapture(event.pointerId);
  });

  const isActive = (...states) => press && press.editor === getEditor() && states.includes(press.state);

  root.addEventListener("pointermove", ({ clientX: x, clientY: y, shiftKey }) => {
    if (isActive("down") && Math.hypot(x - press.x, y - press.y) > DRAG_PX) {
      // A drag from blank space begins at the first word that it reaches.
      press.index ??= view.indexUnder(x, y);
      if (press.index === null) return;
      press.state = "dragging";
      press.editor.moveTo(press.index, shiftKey);
    }
    if (!isActive("dragging")) return;
    press.editor.moveTo(view.indexNear(x, y), true);
    onMove();
  });

  root.addEventListener("pointerup", () => {
    if (isActive("down")) press.state = "up";
    if (!isActive("dragging")) return;
    const { start, end } = press.editor.selection ?? {};
    if (end - start > 1) onSelected(false);
    else pick(press);
    press = null;
  });

  // Not on pointerup, because guard.js holds back the second click of a double click.
  root.addEventListener("click", ({ shiftKey }) => {
    if (isActive("up")) pick(press, shiftKey);
    press = null;
  });

  // The browser has taken the gesture for scrolling.
  root.addEventListener("pointercancel", () => {
    if (isActive("dragging")) press.restore();
    press = null;
    onMove();
  });

  function pick({ editor, index, restore }, extend = false) {
    if (index === null) {
      editor.deselect();
      return onMove();
    }
    restore();
    const before = editor.selection;
    const span = extend ? undefined : editor.spanAt(index);
    // A second click on a selected span narrows the selection to the one word.
    const isSpan = Boolean(span) && !(before?.start === span.start && before?.end === span.end);
    if (isSpan) editor.select(span);
    else editor.moveTo(index, extend);
    onSelected(isSpan);
  }
}
