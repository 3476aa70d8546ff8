// Plots of numeric ports and a timeline of events, on one time axis that can be zoomed.

import { fill, h, live } from "../dom.js";
import { brief, plural, seconds, whole } from "../format.js";
import { button, card, faint, iconButton } from "../widgets.js";
import { GUTTER, MARGIN, lane, plot, timeAxis, within } from "./marks.js";
import { singleValues, summaryCard } from "./summary.js";

const PLOTS_AT_FIRST = 4;
const COLOURS = 6;

const portName = (series) => `${series.model}.${series.port}`;
const seriesName = (series) => portName(series) + (series.field === null ? "" : ` / ${series.field}`);

const NO_EVENTS = { events: 0, before: null, spans: [], summary: null };

/** Each series of any of the runs, with what `each` run has of it. */
function matched(runs) {
  const all = new Map();
  runs.forEach(({ plots }, run) => {
    for (const series of plots.series) {
      const key = JSON.stringify([series.model, series.port, series.field]);
      if (!all.has(key))
        all.set(key, {
          key,
          name: seriesName(series),
          port: portName(series),
          isPort: series.field === null,
          each: runs.map(() => NO_EVENTS),
        });
      all.get(key).each[run] = series;
    }
  });
  return [...all.values()];
}

const isNumeric = ({ each }) => each.some((series) => series.numeric);
const isSingle = ({ each }) => each.every((series) => series.events <= 1);

export class Charts {
  /** The times shown, as `{from, to}`, or `null` for all. */
  window = null;
  #runs = [];
  #series = [];
  #end = 1;
  #onZoom;
  /** The user's choices of what to plot, by key. */
  #chosen = new Map();
  #readouts = [];
  #dragStart = null;
  #range = h("span.range", { role: "status" });
  #chips = live((chips) => chips.map((chip) => this.#chip(chip)), "div.chips");
  #singles = live((data) => singleValues(...data));
  #summary = live((data) => summaryCard(...data));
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
    this.element = h(
      "div.stack",
      this.#singles,
      card("Plots", [this.#chips, this.#tracks, hint], toolbar),
      this.#summary,
    );
  }

  /** One run, or two to overlay: each its `plots`, its `name` and the time that it has `reached`. */
  show(...runs) {
    this.#runs = runs.map((run) => ({ ...run, end: Math.max(run.plots.end, run.reached ?? 0) }));
    this.#end = Math.max(...this.#runs.map(({ end }) => end)) || 1;
    this.#series = matched(runs);
    const rows = (series) => series.map(({ name, each }) => ({ name, summaries: each.map(({ summary }) => summary) }));
    const [numeric, names] = [this.#series.filter(isNumeric), this.#runs.map(({ name, end }) => ({ name, end }))];
    this.#singles.show([rows(numeric.filter(isSingle)), names]);
    this.#summary.show([rows(numeric.filter((series) => !isSingle(series))), names]);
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

  #chip({ key, name, colour, isOn }) {
    const onclick = () => {
      this.#chosen.set(key, !isOn);
      this.#draw();
    };
    return h(`button.chip.${colour}`, { type: "button", "aria-pressed": `${isOn}`, onclick }, name);
  }

  #draw() {
    const frame = this.#frame;
    if (this.#runs.length === 0 || frame.width <= GUTTER + MARGIN) return;
    const names = [...new Set(this.#series.map(({ port }) => port))];
    const all = this.#series.map((series) => ({
      ...series,
      colour: `colour-${names.indexOf(series.port) % COLOURS}`,
      parts: series.each.map((one, run) => ({ ...within(one, frame), end: this.#runs[run].end })),
    }));
    const numeric = all.filter((series) => isNumeric(series) && !isSingle(series));
    const shown = numeric.filter(({ key }, order) => this.#chosen.get(key) ?? order < PLOTS_AT_FIRST);
    const chip = (one) => ({ key: one.key, name: one.name, colour: one.colour, isOn: shown.includes(one) });
    this.#chips.show(numeric.length > 1 ? numeric.map(chip) : []);
    this.#readouts = shown.map(({ parts }) => ({ parts, element: h("output", { "aria-live": "off" }) }));
    const digits = Math.min(15, 4 + Math.ceil(Math.log10(frame.to / (frame.to - frame.from))));
    this.#range.textContent = `${brief(frame.from, digits)} – ${seconds(frame.to, digits)}`;
    this.#range.ariaLive = this.window ? "polite" : "off";

    const track = (colour, label, drawing) => h(`div.track.${colour}`, h("div.label", label), drawing);
    const plots = shown.map(({ name, colour, parts }, order) => {
      const extremes = parts.map(({ low, high }) =>
        low <= high ? `${brief(low)} to ${brief(high)}` : "no values here",
      );
      const key = (text, run) =>
        parts.length > 1
          ? h("span.key.faint", { class: run > 0 && "other" }, `${this.#runs[run].name}: ${text}`)
          : faint(text);
      const label = [h("b", name), extremes.map(key), this.#readouts[order].element];
      return track(colour, label, plot(parts, frame, `Plot of ${name}: ${extremes[0]}`));
    });
    const ports = all.filter(({ isPort }) => isPort);
    const lanes = ports.map(({ name, colour, parts }) => {
      const label = h(
        "div.brief",
        h("b", { title: name }, name),
        faint(parts.map(({ count }) => whole(count)).join(" / ")),
      );
      return track(colour, label, lane(parts, frame, `${name}: ${plural(parts[0].count, "event")}`));
    });
    const axis = () => h("div.track.axis", h("div"), timeAxis(frame));
    const events = ports.reduce((sum, { parts }) => sum + parts[0].count, 0);
    const leftOut = this.#runs[0].plots.left_out;
    fill(
      this.#rows,
      numeric.length === 0 && h("p.remark", "No port has had several numbers, so there is only the timeline."),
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
    const reading = (part, run) => {
      const [, time, , , , , last] = part.spans.findLast(([, end]) => end <= from + fraction * (to - from)) ?? [];
      return (
        Number.isFinite(last) &&
        h("span", { class: run > 0 && "other" }, h("b", brief(last, 10)), faint(` at ${seconds(time, 12)}`))
      );
    };
    for (const { parts, element } of this.#readouts) fill(element, parts.map(reading));
  }
}
