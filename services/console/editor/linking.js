// Drawing a link: drag from one port to another, or choose the two in turn by a click or a key.

import { h, s } from "../dom.js";
import { drag } from "./drag.js";

export class Linking {
  /** Lies over the canvas, for the line that follows the pointer. */
  overlay = s("svg.overlay", { "aria-hidden": "true" }, s("path"));
  status = h("span", { role: "status" });
  #work;
  /** The end that each handle stands for: `{model, port, isSource}`. One with no `port` is a coupled model's next. */
  #ends = new Map();
  #start = null;

  constructor(work) {
    this.#work = work;
  }

  /** Makes an element a handle. One that is `targetOnly` can be dropped on, and keeps its own clicks and keys. */
  offer(element, end, { targetOnly } = {}) {
    this.#ends.set(element, end);
    if (targetOnly) return element;
    element.addEventListener("pointerdown", (event) => event.button === 0 && this.#drag(event, element, end));
    element.addEventListener("click", () => this.#choose(end));
    element.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      this.#choose(end);
    });
    return element;
  }

  /** Forgets the handles that are no longer drawn, and marks the others. */
  refresh() {
    for (const [element, end] of this.#ends) {
      if (!element.closest(".canvas")) this.#ends.delete(element);
      const isTarget = this.#fits(end);
      element.classList.toggle("target", isTarget);
      element.classList.toggle(
        "start",
        Boolean(this.#start) && ["model", "port", "isSource"].every((key) => end[key] === this.#start[key]),
      );
    }
    const from = this.#start && (this.#start.port ? `${this.#start.model}.${this.#start.port}` : "the new port");
    this.status.textContent = from ? `Linking ${from}: choose the other end, or press Escape.` : "";
  }

  cancel() {
    this.#start = null;
    this.overlay.firstChild.removeAttribute("d");
    this.refresh();
  }

  /** Only which way values flow. Whether the link is sound is for the gateway to say. */
  #fits(end) {
    const [start, level] = [this.#start, this.#work.level.name];
    return Boolean(
      start &&
      end &&
      end.isSource !== start.isSource &&
      (end.port ?? start.port) &&
      !(end.model === start.model && (end.model === level || !end.port)),
    );
  }

  #choose(end) {
    if (this.#fits(end)) return this.#finish(end);
    this.#start = end;
    this.refresh();
  }

  #finish(end) {
    const start = this.#start;
    const named = (one, other, isSource) => [one.model, one.port ?? this.#newPort(one.model, isSource, other.port)];
    const [from, to] = start.isSource ? [start, end] : [end, start];
    this.#work.edit({
      action: "link",
      parent: this.#work.level.name,
      from: named(from, to, true),
      to: named(to, from, false),
    });
    this.cancel();
  }

  #newPort(name, isSource, wanted) {
    const model = this.#work.view.level.models.find((one) => one.name === name);
    const ports = isSource === (model === this.#work.level) ? model.inputs : model.outputs;
    let free = wanted;
    for (let number = 2; ports.some((port) => port.name === free); number++) free = `${wanted}_${number}`;
    return free;
  }

  #drag(event, handle, end) {
    const from = handle.getBoundingClientRect();
    drag(event, {
      move: ({ clientX, clientY }) => {
        if (this.#start !== end) {
          this.#start = end;
          this.refresh();
        }
        const { left, top } = this.overlay.getBoundingClientRect();
        const [x1, y1, x2, y2] = [
          from.x + from.width / 2 - left,
          from.y + from.height / 2 - top,
          clientX - left,
          clientY - top,
        ];
        const bend = Math.max(Math.abs(x2 - x1) / 2, 30) * (end.isSource ? 1 : -1);
        this.overlay.firstChild.setAttribute("d", `M${x1} ${y1}C${x1 + bend} ${y1} ${x2 - bend} ${y2} ${x2} ${y2}`);
      },
      drop: (element) => {
        const target = this.#ends.get(element?.closest(".target"));
        if (target) this.#finish(target);
        else this.cancel();
      },
      cancel: () => this.cancel(),
    });
  }
}
