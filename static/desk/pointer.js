// Selecting tokens with a mouse, a pen or a finger.

/** `onSelected(isSpan)` is told whether the gesture picked an existing span or marked out words. */
export function listenToPointer(view, getEditor, { onMove, onSelected }) {
  const root = view.root;
  let drag = null;

  root.addEventListener("pointerdown", (event) => {
    const editor = getEditor();
    const onScrollbar = event.target === root && event.offsetX > root.clientWidth;
    if (!editor || event.button !== 0 || !event.isPrimary || onScrollbar) return;
    const index = view.indexAt(event.clientX, event.clientY);
    drag = { editor, index, before: editor.selection, moved: event.shiftKey };
    root.setPointerCapture(event.pointerId);
    editor.moveTo(index, event.shiftKey);
    onMove();
  });

  root.addEventListener("pointermove", (event) => {
    if (drag?.editor !== getEditor() || !drag) return;
    const index = view.indexAt(event.clientX, event.clientY);
    if (index === drag.editor.cursor) return;
    drag.moved = true;
    drag.editor.moveTo(index, true);
    onMove();
  });

  root.addEventListener("pointerup", () => {
    const finished = drag;
    drag = null;
    if (!finished || finished.editor !== getEditor()) return;
    const { editor, index, before, moved } = finished;
    const span = moved ? undefined : editor.spanAt(index);
    // A second click on a selected span narrows the selection to the one word.
    const again = span && before?.start === span.start && before?.end === span.end;
    if (span && !again) editor.select(span);
    onSelected(Boolean(span) && !again);
  });

  // The browser has taken the gesture for scrolling.
  root.addEventListener("pointercancel", () => {
    drag?.editor.deselect();
    drag = null;
    onMove();
  });
}
