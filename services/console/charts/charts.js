// Plots of numeric ports and a timeline of events, on one time axis that can be zoomed.

import { fill, h, live } from "../dom.js";
import { brief, plural, seconds, whole } from "../format.js";
import { button, card, faint, iconButton } from "../widgets.js";
import { GUTTER, MARGIN, lane, plot, timeAxis, within } from "./marks.js";

const PLOTS_AT_FIRST = 4;
const COLOURS = 6;

const portName = (series) => `${series.model}.${series.port}`;
const seriesName = (series) => portName(series) + (series.field === null ? "" : ` / ${series.field}`);

export class Charts {
  /** The times shown, as `{from, to}`, or `null` for all. */
  window = null;
  #plots;
  #end = 1;
  #onZoom;
  /** The user's choices of what to plot, by index. */
  #chosen = new Map();
  #readouts = [];
  #dragStart = null;
  #range = h("span.range", { role: "status" });
  #chips = live((chips) => chips.map((chip) => this.#chip(chip)), "div.chips");
  #rows = h("div");
  /** Lies over the drawings, and takes the pointer. */
  #glass = h("div.glass");
  #cursor = this.#glass.appendChild(h("div.cursor", { hidden: true }));
  #tracks = h("div.tracks", { tabindex: 0, role: "group" }, this.#rows, this.#glass);

  constructor(onZoom) {
    this.#onZoom = onZoom;
    const moves = [
      ["Earlier", "left", "ArrowLeft", () => this.#move(-0.25, 0.75)],
      ["Later", "right", "ArrowRight", () => this.#move(0.25, 1.25)],
      ["Zoom out", "minus", "-", () => this.#move(-0.5, 1.5)],
      ["Zoom in", "plus", "+", () => this.#move(0.25, 0.75)],
    ];
    const keys = new Map(moves.map(([, , key, move]) => [key, move]));
    keys.set("=", keys.get("+")).set("0", () => this.zoom(null));
    this.#tracks.ariaLabel = "Plots and timeline. Plus and minus zoom, left and right move, and 0 shows all.";
    this.#tracks.addEventListener("keydown", (event) => {
      if (!keys.has(event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys.get(event.key)();
    });
    this.#followPointer();
    new ResizeObserver(() => requestAnimationFrame(() => this.#draw())).observe(this.#glass);
    const tools = moves.map(([label, symbol, , move]) => iconButton(label, symbol, move));
    const toolbar = h("div.actions", this.#range, h("div.joined", tools), button("Show all", keys.get("0")));
    const hint = h("footer", "Drag to zoom in; double-click to show all. Keys: + − ← → 0");
    this.element = card("Plots", [this.#chips, this.#tracks, hint], toolbar);
  }

  /** `end` is the time that the run has reached. */
  show(plots, end = 0) {
    this.#plots = plots;
    this.#end = Math.max(plots.end, end) || 1;
    this.#draw();
  }

  zoom(window) {
    const isAll = !window || window.to - window.from >= this.#end;
    if (isAll) this.window = null;
    else {
      // Time counts in nanoseconds, and a double has about 15 digits.
      const length = Math.max(window.to - window.from, 1e-8, window.to * 1e-12);
      const from = Math.max(0, Math.min(window.from, this.#end - length));
      this.window = { from, to: from + length };
    }
    this.#draw();
    this.#onZoom?.(this.window);
  }

  get #frame() {
    return { ...(this.window ?? { from: 0, to: this.#end }), width: this.#glass.clientWidth };
  }

  /** Zooms to between two fractions of what is shown. */
  #move(start, end) {
    const { from, to } = this.#frame;
    this.zoom({ from: from + start * (to - from), to: from + end * (to - from) });
  }

  #chip({ index, name, colour, isOn }) {
    const onclick = () => {
      this.#chosen.set(index, !isOn);
      this.#draw();
    };
    return h(`button.chip.${colour}`, { type: "button", "aria-pressed": `${isOn}`, onclick }, name);
  }

  #draw() {
    const frame = this.#frame;
    if (!this.#plots || frame.width <= GUTTER + MARGIN) return;
    const names = [...new Set(this.#plots.series.map(portName))];
    const colour = (series) => `colour-${names.indexOf(portName(series)) % COLOURS}`;
    const all = this.#plots.series.map((series, index) => ({ series, index, part: within(series, frame) }));
    const numeric = all.filter(({ series }) => series.numeric);
    const shown = numeric.filter(({ index }, order) => this.#chosen.get(index) ?? order < PLOTS_AT_FIRST);
    const chip = (one) => ({
      index: one.index,
      name: seriesName(one.series),
      colour: colour(one.series),
      isOn: shown.includes(one),
    });
    this.#chips.show(numeric.length > 1 ? numeric.map(chip) : []);
    this.#readouts = shown.map(({ part }) => ({ part, element: h("output", { "aria-live": "off" }) }));
    const digits = Math.min(15, 4 + Math.ceil(Math.log10(frame.to / (frame.to - frame.from))));
    this.#range.textContent = `${brief(frame.from, digits)} – ${seconds(frame.to, digits)}`;
    this.#range.ariaLive = this.window ? "polite" : "off";

    const track = (series, label, drawing) => h(`div.track.${colour(series)}`, h("div.label", label), drawing);
    const plots = shown.map(({ series, part }, order) => {
      const extremes = part.low <= part.high ? `${brief(part.low)} to ${brief(part.high)}` : "no values here";
      const label = [h("b", seriesName(series)), faint(extremes), this.#readouts[order].element];
      return track(series, label, plot(part, frame, this.#end, `Plot of ${seriesName(series)}: ${extremes}`));
    });
    const ports = all.filter(({ series }) => series.field === null);
    const lanes = ports.map(({ series, part }) => {
      const label = h("div.brief", h("b", { title: portName(series) }, portName(series)), faint(whole(part.count)));
      return track(series, label, lane(part, frame, `${portName(series)}: ${plural(part.count, "event")}`));
    });
    const axis = () => h("div.track.axis", h("div"), timeAxis(frame));
    const events = ports.reduce((sum, { part }) => sum + part.count, 0);
    const leftOut = this.#plots.left_out;
    fill(
      this.#rows,
      numeric.length === 0 && h("p.remark", "No port has had a number, so there is only the timeline."),
      plots.length > 0 && [plots, axis()],
      h("h3", "Timeline", faint(plural(events, "event"))),
      h("div.lanes", lanes),
      axis(),
      leftOut > 0 && h("p.remark", `There are too many ports to draw: ${plural(leftOut, "event")} left out.`),
    );
  }

  #followPointer() {
    const [glass, cursor] = [this.#glass, this.#cursor];
    const inner = () => glass.clientWidth - GUTTER - MARGIN;
    const fraction = (event) =>
      Math.min(Math.max((event.clientX - glass.getBoundingClientRect().left - GUTTER) / inner(), 0), 1);
    const leave = () => {
      [cursor.hidden, this.#dragStart] = [true, null];
      this.#readouts.forEach(({ element }) => fill(element));
    };
    glass.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      this.#dragStart = fraction(event);
      glass.setPointerCapture(event.pointerId);
    });
    glass.addEventListener("pointermove", (event) => {
      const [here, start] = [fraction(event), this.#dragStart ?? fraction(event)];
      cursor.hidden = false;
      cursor.style.left = `${GUTTER + Math.min(here, start) * inner()}px`;
      cursor.style.width = `${Math.abs(here - start) * inner()}px`;
      this.#readOut(here);
    });
    glass.addEventListener("pointerup", (event) => {
      const [here, start] = [fraction(event), this.#dragStart ?? fraction(event)];
      leave();
      if (Math.abs(here - start) * inner() > 4) this.#move(Math.min(here, start), Math.max(here, start));
    });
    glass.addEventListener("pointerleave", leave);
    glass.addEventListener("pointercancel", leave);
    glass.addEventListener("dblclick", () => this.zoom(null));
  }

  /** Shows each plot's latest event at a fraction of the window. */
  #readOut(fraction) {
    const { from, to } = this.#frame;
    for (const { part, element } of this.#readouts) {
      const [, time, , , , , last] = part.spans.findLast(([, end]) => end <= from + fraction * (to - from)) ?? [];
      fill(element, Number.isFinite(last) && [h("b", brief(last, 10)), faint(`at ${seconds(time, 12)}`)]);
    }
  }
}
