// Playing a cell space back.

import { fill, h } from "../dom.js";
import { brief, whole } from "../format.js";
import { icon } from "../icons.js";
import { button, card, faint } from "../widgets.js";
import { animatedGif } from "./gif.js";
import { CellState, cellPixels, cellPosition, coloring, layerCount, paintCells, tiling } from "./picture.js";

const FRAME_MILLISECONDS = 80;
// Playing and a GIF pass over frames, so as to take no more steps than this.
const MOST_STEPS = 200;
const [MOST_LAYERS_AT_ONCE, MOST_LAYER_CHOICES] = [36, 1000];
const [SAVED_PIXELS, SHOWN_HEIGHT, LARGEST_CELL] = [640, 460, 40];
const ARROW_STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const cssColor = (color) => `rgb(${color.join(" ")})`;
const cellValue = (value) => (Array.isArray(value) ? `[${value.map(cellValue).join(", ")}]` : String(value ?? "?"));

/** A card for a space. `chosen` has its frame, port and layer, and is kept up to date for a later card to go on from. */
export function cellPlayer(space, chosen = {}) {
  if (space.frames.length === 0) {
    const reason = space.is_too_large
      ? "It has too many cells to play back."
      : "To play its cells back, trace every model's outputs (--trace all).";
    return card(`Cells of ${space.name}`, h("p.remark", reason));
  }
  const [state, last, layers] = [new CellState(space), space.frames.length - 1, layerCount(space)];
  const canvas = h("canvas", { tabindex: 0, role: "img", "aria-label": `The cells of ${space.name}` });
  const slider = h("input", { type: "range", min: 0, max: last, "aria-label": "Time" });
  const [clock, readout, legend] = [h("span.clock"), h("output"), h("div.shades")];
  const toggle = h("button.square", { type: "button", onclick: () => play(timer === null) });
  let [view, pointer, timer] = [null, null, null];

  function arrange() {
    const shown = chosen.layer < 0 ? Array.from({ length: layers }, (_, layer) => layer) : [chosen.layer];
    view = { port: chosen.port, tiles: tiling(space, shown), colors: coloring(space, chosen.port, chosen.layer) };
    const side = Math.min(SHOWN_HEIGHT / view.tiles.height, LARGEST_CELL);
    canvas.style.width = `${(side < 1 ? side : Math.floor(side)) * view.tiles.width}px`;
    pointer = null;
    fill(legend, shadeKeys(view.colors));
    seek(Math.min(chosen.frame, last));
  }

  function seek(frame) {
    state.seek((chosen.frame = slider.value = frame));
    slider.ariaValueText = clock.textContent = `${space.frames[frame].time} s`;
    paintCells(canvas, state, view);
    inspect(pointer);
  }

  function inspect(at) {
    const within = (coordinate, size) => Math.min(Math.max(Math.floor(coordinate), 0), size - 1);
    pointer = at && [within(at[0], view.tiles.width), within(at[1], view.tiles.height)];
    const cell = pointer ? view.tiles.cellAt(...pointer) : -1;
    if (cell < 0) return fill(readout, faint("Point at a cell to see its value"));
    const name = `${space.name}(${cellPosition(space.sizes, cell)})`;
    fill(readout, h("code", `${name} = ${cellValue(state.value(cell, view.port))}`));
  }

  const stride = Math.ceil(last / MOST_STEPS);
  function play(isOn) {
    clearInterval(timer);
    if (isOn && state.frame === last) seek(0);
    const step = () =>
      state.frame < last && canvas.isConnected ? seek(Math.min(state.frame + stride, last)) : play(false);
    timer = isOn ? setInterval(step, FRAME_MILLISECONDS) : null;
    toggle.title = toggle.ariaLabel = isOn ? "Pause" : "Play";
    fill(toggle, icon(isOn ? "stop" : "play"));
  }

  const savedScale = () => Math.max(Math.floor(SAVED_PIXELS / Math.max(view.tiles.width, view.tiles.height)), 1);
  function savePng() {
    const name = `${space.name}-${space.frames[state.frame].time}s.png`;
    paintCells(h("canvas"), state, view, savedScale()).toBlob((blob) => saveBlob(blob, name));
  }

  async function saveGif() {
    const [shown, scale, replay] = [view, savedScale(), new CellState(space)];
    async function* frames() {
      for (let frame = 0; replay.frame < last; frame += stride) {
        replay.seek(Math.min(frame, last));
        yield cellPixels(replay, shown, scale);
        // The page stays alive meanwhile.
        await new Promise((resolve) => setTimeout(resolve));
      }
    }
    const [width, height] = [shown.tiles.width * scale, shown.tiles.height * scale];
    const format = { width, height, colors: shown.colors.colors, hundredths: FRAME_MILLISECONDS / 10 };
    gif.disabled = true;
    saveBlob(await animatedGif(format, frames()).finally(() => (gif.disabled = false)), `${space.name}.gif`);
  }

  function choice(label, key, options) {
    const items = options.map(([value, text]) => h("option", { value, selected: value === chosen[key] }, text));
    const onchange = ({ target }) => {
      chosen[key] = Number(target.value);
      arrange();
    };
    return options.length > 1 && h("select", { "aria-label": label, onchange }, items);
  }

  slider.oninput = () => seek(Number(slider.value));
  canvas.onpointermove = ({ offsetX, offsetY }) =>
    inspect([(offsetX / canvas.clientWidth) * canvas.width, (offsetY / canvas.clientHeight) * canvas.height]);
  canvas.onmouseleave = () => inspect(null);
  canvas.onkeydown = (event) => {
    const step = ARROW_STEPS[event.key];
    if (!step) return;
    event.preventDefault();
    inspect(pointer?.map((at, axis) => at + step[axis]) ?? [0, 0]);
  };

  const showsAll = layers > 1 && layers <= MOST_LAYERS_AT_ONCE;
  Object.assign(chosen, { frame: 0, port: 0, layer: showsAll ? -1 : 0, ...chosen });
  arrange();
  play(false);
  const layerName = (_, layer) => [layer, `Layer ${cellPosition(space.sizes.slice(2), layer)}`];
  const layerChoices = Array.from({ length: Math.min(layers, MOST_LAYER_CHOICES) }, layerName);
  const gif = button("GIF", saveGif, { symbol: "download" });
  const actions = [
    choice(
      "Port",
      "port",
      space.ports.map((name, port) => [port, `Port ${name}`]),
    ),
    choice("Layer", "layer", showsAll ? [[-1, "All layers"], ...layerChoices] : layerChoices),
    button("PNG", savePng, { symbol: "download" }),
    gif,
  ];
  const merged =
    space.instants_a_frame > 1 && `The run is long, so a frame has about ${whole(space.instants_a_frame)} instants.`;
  const body = h(
    "div.player",
    h("div.picture", canvas),
    h("div.transport", toggle, slider, clock),
    h("div.keys", legend, readout),
  );
  return card(`Cells of ${space.name}`, [body, merged && h("footer", merged)], h("div.actions", actions));
}

function shadeKeys({ shades, ramp, range }) {
  const swatch = (tag, background) => {
    const element = h(tag);
    element.style.background = background;
    return element;
  };
  if (shades)
    return shades.map(([low, high, color]) =>
      h("span", swatch("i", cssColor(color)), `${brief(low)} to ${brief(high)}`),
    );
  return (
    range &&
    h("span", brief(range[0]), swatch("i.ramp", `linear-gradient(90deg, ${ramp.map(cssColor)})`), brief(range[1]))
  );
}

function saveBlob(blob, name) {
  const address = URL.createObjectURL(blob);
  h("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
