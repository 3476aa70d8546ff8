// A portable model's phases and transitions, as a state diagram.

import { h, s } from "../dom.js";
import { clipped } from "../format.js";

const MOST_PHASES = 24;
const LETTER_WIDTH = 7.4;
const HEIGHT = 46;
const LOOP = 48;
const QUARTER = Math.PI / 2;

const moved = ([x, y], angle, distance) => [x + Math.cos(angle) * distance, y + Math.sin(angle) * distance];
const bearing = ([x1, y1], [x2, y2]) => Math.atan2(y2 - y1, x2 - x1);

export function stateDiagram({ start, phases, transitions }) {
  if (phases.length > MOST_PHASES) return h("p.remark", `It has ${phases.length} phases, too many to draw.`);
  const boxes = placed(inOrderFrom(start, phases, transitions));
  const arrows = gathered(transitions, phases).map((arrow) => route(arrow, boxes));
  const reach = [...boxes.values(), ...arrows].flatMap(({ at: [x, y], width }) => [
    [x - width / 2, y - HEIGHT / 2],
    [x + width / 2, y + HEIGHT / 2],
  ]);
  const [left, top] = [0, 1].map((axis) => Math.min(...reach.map((point) => point[axis])) - 12);
  const [width, height] = [left, top].map((least, axis) => Math.max(...reach.map((point) => point[axis])) + 12 - least);
  const label = `State diagram: it starts in ${start}. ${arrows.map(({ description }) => description).join(". ")}`;
  const picture = s(
    "svg.states.fitted",
    { width, height, viewBox: `${left} ${top} ${width} ${height}`, role: "img", "aria-label": label },
    arrows.map(({ element }) => element),
    [...boxes.values()].map((box) => phaseBox(box, box.name === start)),
  );
  picture.style.minWidth = `${width * 0.65}px`;
  const legend =
    "The first phase has a double border. A solid arrow is on input (?), and a dashed one when the time is up, with any output (!).";
  return [
    h("div.drawing", { tabindex: 0, role: "group", "aria-label": "State diagram" }, picture),
    h("small.states-key", legend),
  ];
}

/** Depth first, so that phases which follow each other are neighbours. The name `null` stands for any phase. */
function inOrderFrom(start, phases, transitions) {
  const names = new Set();
  const visit = (name) => {
    if (names.has(name)) return;
    names.add(name);
    transitions.filter(({ from }) => from === name).forEach(({ to }) => visit(to));
  };
  [start, ...phases.map(({ name }) => name), ...transitions.map(({ from }) => from)].forEach(visit);
  return [...names].map((name) => phases.find((phase) => phase.name === name) ?? { name });
}

/** Round a circle, from its top. */
function placed(phases) {
  const boxes = phases.map(({ name, time }) => {
    const [title, caption] = name === null ? ["any phase", ""] : [name, time === null ? "passive" : `for ${time}`];
    const width = Math.max(clipped(title).length * 1.15, clipped(caption).length * 0.9, 8) * LETTER_WIDTH + 24;
    return { name, title, caption, width };
  });
  const spacing = boxes.length > 2 ? Math.max(...boxes.map(({ width }) => width)) + 60 : 170;
  const radius = boxes.length > 1 ? spacing / 2 / Math.sin(Math.PI / boxes.length) : 0;
  return new Map(
    boxes.map((box, index) => {
      const outwards = (index / boxes.length) * 4 * QUARTER - QUARTER;
      return [box.name, { ...box, outwards, at: moved([0, 0], outwards, radius) }];
    }),
  );
}

/** One arrow for all the transitions of one kind between two phases. `lane` tells the two kinds apart. */
function gathered(transitions, phases) {
  const groups = Map.groupBy(transitions, ({ from, to, input }) => JSON.stringify([from, to, input === null]));
  return [...groups.values()].map((group, index, all) => {
    const [{ from, to, input }] = group;
    const outputs = phases.find(({ name }) => name === from)?.outputs ?? [];
    const events = input === null ? outputs.map((port) => `!${port}`) : group.map((one) => `?${one.input || "any"}`);
    const lane = all.slice(0, index).filter(([other]) => other.from === from && other.to === to).length;
    return { from, to, isInternal: input === null, label: events.join(" "), lane };
  });
}

/** Where a ray from a box's middle leaves it. */
function border({ at, width }, angle) {
  return moved(at, angle, Math.min(width / 2 / Math.abs(Math.cos(angle)), HEIGHT / 2 / Math.abs(Math.sin(angle))) + 3);
}

/** A loop points away from the other phases. Gives the four points of a curve, and the `side` that it bulges to. */
function loop(box, lane) {
  const side = Math.round(box.outwards / QUARTER + lane) * QUARTER;
  const [start, end] = [-10, 10].map((offset) => moved(border(box, side), side + QUARTER, offset));
  return { side, points: [start, moved(start, side - 0.45, LOOP), moved(end, side + 0.45, LOOP), end] };
}

/** Any other arrow bends to its left, and so clears the one that comes back. */
function bend(source, target, lane) {
  const side = bearing(source.at, target.at) - QUARTER;
  const between = (fraction) => source.at.map((start, axis) => start + (target.at[axis] - start) * fraction);
  const [first, second] = [1 / 3, 2 / 3].map((fraction) => moved(between(fraction), side, 22 + 60 * lane));
  return {
    side,
    points: [border(source, bearing(source.at, first)), first, second, border(target, bearing(target.at, second))],
  };
}

function route({ from, to, isInternal, label, lane }, boxes) {
  const [source, target] = [boxes.get(from), boxes.get(to)];
  const { side, points } = from === to ? loop(source, lane) : bend(source, target, lane);
  const [start, first, second, end] = points;
  const middle = [0, 1].map((axis) => (start[axis] + 3 * first[axis] + 3 * second[axis] + end[axis]) / 8);
  const width = clipped(label).length * LETTER_WIDTH;
  const at = moved(middle, side, 10 + (Math.abs(Math.cos(side)) * width) / 2);
  const barbs = [-0.4, 0.4].map((spread) => moved(end, bearing(end, second) + spread, 9));
  const description =
    `From ${source.title} to ${target.title} ${isInternal ? "when its time is up" : "on input"} ${label}`.trim();
  const element = s(
    "g.transition",
    { class: isInternal && "internal" },
    s("title", description),
    s("path", { d: `M${start}C${first} ${second} ${end}` }),
    s("polygon", { points: [end, ...barbs].join(" ") }),
    s("text", { x: at[0], y: at[1] + 4 }, clipped(label)),
  );
  return { at, width, description, element };
}

function phaseBox({ name, title, caption, width, at: [x, y] }, isStart) {
  const outline = (inset) =>
    s("rect", {
      x: x - width / 2 + inset,
      y: y - HEIGHT / 2 + inset,
      width: width - 2 * inset,
      height: HEIGHT - 2 * inset,
      rx: 14 - inset,
    });
  return s(
    "g.phase",
    { class: name === null ? "any" : caption === "passive" && "passive" },
    s("title", `${title} ${caption}`),
    outline(0),
    isStart && outline(3),
    s("text.name", { x, y: caption ? y - 2 : y + 4 }, clipped(title)),
    s("text", { x, y: y + 13 }, clipped(caption)),
  );
}
