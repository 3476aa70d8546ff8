// Drawing one series. A span is `[start, end, count, first, low, high, last]`: events too close to tell apart.

import { s } from "../dom.js";
import { brief, compact } from "../format.js";
import { padded, scale, ticks } from "./axis.js";

/** The room on the left for a plot's labels, and on the right. */
export const GUTTER = 60;
export const MARGIN = 16;
const SHADES = 5;

/** The part of a series within a window, with its value at the start, its count and its extremes. */
export function within(series, { from, to }) {
  const spans = series.spans.filter(([start, end]) => end >= from && start <= to);
  const earlier = series.spans.findLast(([, end]) => end < from);
  const part = { spans, before: earlier ? earlier[6] : series.before, count: 0, low: Infinity, high: -Infinity };
  for (const [, , count, , low, high] of spans) {
    part.count += count;
    if (low !== null) [part.low, part.high] = [Math.min(part.low, low), Math.max(part.high, high)];
  }
  return part;
}

/** A frame is a window in time, and the `width` in which to draw it. */
const timeScale = (frame) => scale(frame.from, frame.to, 0, frame.width - GUTTER - MARGIN);
const timeTicks = (frame) => ticks(frame.from, frame.to, Math.max(2, Math.floor(frame.width / 130)));

/** An SVG with the time grid, whose `marks` are clipped to the window. */
function canvas(frame, height, label, marks, outside) {
  const [x, inner] = [timeScale(frame), frame.width - GUTTER - MARGIN];
  const grid = s("path.grid", {
    d: timeTicks(frame)
      .map(({ value }) => `M${x(value)} 0v${height}`)
      .join(""),
  });
  const clip = { x: GUTTER - 4, width: inner + 8, height, viewBox: `-4 0 ${inner + 8} ${height}` };
  return s(
    "svg",
    { width: frame.width, height, role: "img", "aria-label": label },
    outside,
    s("svg", clip, grid, marks),
  );
}

/** The parts of one series in one run, or in two. The second lies behind the first. */
const overlaid = (parts, draw) =>
  parts.map((part, run) => s("g", { class: run > 0 && "other" }, draw(part, run))).reverse();

export function plot(parts, frame, label) {
  const height = 132;
  const known = parts.flatMap((part) => [part.low, part.high, part.before]).filter(Number.isFinite);
  if (known.length === 0) return canvas(frame, height, label);
  const [low, high] = padded(Math.min(...known), Math.max(...known));
  const y = scale(low, high, height - 14, 14);
  const levels = ticks(low, high, 3).map(({ value, label }) => [
    s("path.grid", { d: `M${GUTTER} ${y(value)}H${frame.width - MARGIN}` }),
    s("text", { x: GUTTER - 8, y: y(value) + 4, "text-anchor": "end" }, shortLabel(value, label, high - low)),
  ]);
  return canvas(
    frame,
    height,
    label,
    overlaid(parts, (part) => steps(part, frame, y)),
    levels,
  );
}

/** A value holds until the next event, up to the part's `end`. */
function steps(part, frame, y) {
  const x = timeScale(frame);
  let [line, bands, dots] = [part.before === null ? "" : `M-4 ${y(part.before)}`, "", ""];
  let isHeld = part.before !== null;
  for (const [start, stop, count, first, least, most, last] of part.spans) {
    if (isHeld) line += `H${x(start)}`;
    if (first !== null) {
      line += isHeld ? `V${y(first)}` : `M${x(start)} ${y(first)}`;
      if (count > 1) {
        bands += `M${x(start)} ${y(least)}H${x(stop)}V${y(most)}H${x(start)}z`;
        line += `M${x(stop)} ${y(last)}`;
      } else dots += `M${x(start)} ${y(first)}h0`;
    }
    isHeld = first !== null;
  }
  if (isHeld) line += `H${x(part.end)}`;
  const isSparse = part.spans.length < frame.width / 9;
  return [s("path.band", { d: bands }), s("path.step", { d: line }), isSparse && s("path.dots", { d: dots })];
}

function shortLabel(value, label, range) {
  if (label.length <= 7) return label;
  const isCoarse = range > Math.abs(value) / 20;
  if (isCoarse && Math.abs(value) >= 1 && Math.abs(value) < 1e15) return compact(value);
  return isCoarse ? Number(value.toPrecision(3)).toExponential() : `…${brief(value, 15).slice(-6)}`;
}

/** A mark for each span, the stronger the more events it has. */
export function lane(parts, frame, label) {
  const [x, height] = [timeScale(frame), parts.length > 1 ? 10 : 16];
  const most = parts.flatMap((part) => part.spans).reduce((most, [, , count]) => Math.max(most, count), 1);
  const marks = (part, run) => {
    const [paths, top] = [Array(SHADES).fill(""), parts.length > 1 ? 5 + 12 * run : 8];
    for (const [start, end, count] of part.spans) {
      const width = Math.max(x(end) - x(start), 0) + 2;
      paths[Math.ceil(Math.sqrt(count / most) * SHADES) - 1] += `M${x(start) - 1} ${top}h${width}v${height}h${-width}z`;
    }
    return paths.map((d, shade) => s(`path.mark.shade-${shade}`, { d }));
  };
  return canvas(frame, 32, label, overlaid(parts, marks));
}

export function timeAxis(frame) {
  const x = timeScale(frame);
  const labels = timeTicks(frame).map(({ value, label }) => {
    const anchor = GUTTER + x(value) + label.length * 4 > frame.width - 8 ? "end" : "middle";
    return s("text", { x: GUTTER + x(value), y: 17, "text-anchor": anchor }, `${label} s`);
  });
  return s("svg", { width: frame.width, height: 28, "aria-hidden": "true" }, labels);
}
