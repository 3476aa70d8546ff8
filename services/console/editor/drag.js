// Dragging by mouse, pen or finger.

const THRESHOLD = 4;

/** Follows the pointer that has just gone down. Once it has moved, `move` and then `drop` or `cancel` are called. */
export function drag(start, { move, drop, cancel }) {
  const following = new AbortController();
  const on = (name, listener) => addEventListener(name, listener, { signal: following.signal });
  const under = (event) => document.elementFromPoint(event.clientX, event.clientY);
  let hasMoved = false;
  on("pointermove", (event) => {
    hasMoved ||= Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > THRESHOLD;
    if (hasMoved) move(event, under(event));
  });
  on("pointerup", (event) => {
    following.abort();
    if (hasMoved) drop(under(event));
  });
  on("pointercancel", () => {
    following.abort();
    cancel();
  });
}
