// A cell space's state at each frame, and its picture in indexed colours.

// The first colours are for the gap between layers, `?`, and a value that the palette lacks.
const FIXED_COLORS = [
  [128, 134, 146],
  [176, 182, 192],
  [255, 255, 255],
];
const [UNDEFINED_COLOR, UNLISTED_COLOR] = [1, 2];
const RAMP_STOPS = [
  [38, 24, 84],
  [50, 94, 146],
  [34, 150, 138],
  [122, 204, 86],
  [252, 232, 60],
];
const RAMP_STEPS = 96;

/** The values of a space's cells, which `seek` takes to any frame. */
export class CellState {
  constructor(space) {
    this.space = space;
    this.values = new Array(space.sizes.reduce((count, size) => count * size, space.ports.length)).fill(null);
    this.frame = -1;
  }

  seek(frame) {
    for (let next = frame < this.frame ? 0 : this.frame + 1; next <= frame; next++) {
      eachChange(this.space.frames[next], (place, value) => (this.values[place] = value));
    }
    this.frame = frame;
  }

  value(cell, port) {
    return this.values[cell * this.space.ports.length + port];
  }
}

function eachChange({ changes }, take) {
  for (let index = 0, place = 0; index < changes.length; index += 2)
    take((place += changes[index]), changes[index + 1]);
}

/** A tuple is drawn by its first element. */
const drawnNumber = (value) => (Array.isArray(value) ? (value[0] ?? null) : value);

/**
 * The `colors` of a port, the `index` of a value's, and the `shades` or the `range` that a legend shows.
 * With no palette, the range is that of one layer, or with a `layer` of -1 of them all.
 */
export function coloring(space, port, layer) {
  const shades = space.palette.slice(0, 256 - FIXED_COLORS.length);
  const indexed = (colors, find) => ({
    colors: [...FIXED_COLORS, ...colors],
    index(value) {
      const number = drawnNumber(value);
      return number === null ? UNDEFINED_COLOR : FIXED_COLORS.length + find(number);
    },
  });
  if (shades.length > 0) {
    const find = (number) => {
      const within = shades.findIndex(([low, high]) => number >= low && number < high);
      const shade = within >= 0 ? within : shades.findIndex(([, high]) => number === high);
      return shade >= 0 ? shade : UNLISTED_COLOR - FIXED_COLORS.length;
    };
    return {
      shades,
      ...indexed(
        shades.map(([, , color]) => color),
        find,
      ),
    };
  }
  const [ports, layers] = [space.ports.length, layerCount(space)];
  let [low, high] = [Infinity, -Infinity];
  const widen = (place, value) => {
    const number = drawnNumber(value);
    if (number === null || place % ports !== port || (layer >= 0 && Math.floor(place / ports) % layers !== layer))
      return;
    [low, high] = [Math.min(low, number), Math.max(high, number)];
  };
  space.frames.forEach((frame) => eachChange(frame, widen));
  const ramp = Array.from({ length: RAMP_STEPS }, (_, step) => rampColor(step / RAMP_STEPS));
  // Halves, since the difference of two extreme values would overflow.
  const find = (number) => Math.round(((number / 2 - low / 2) / (high / 2 - low / 2) || 0) * (RAMP_STEPS - 1));
  return { ramp, range: low <= high ? [low, high] : null, ...indexed(ramp, find) };
}

function rampColor(share) {
  const at = share * (RAMP_STOPS.length - 1);
  const [from, to] = RAMP_STOPS.slice(Math.floor(at));
  return from.map((part, index) => Math.round(part + (to[index] - part) * (at % 1)));
}

/** A layer is the cells that share all coordinates but the first two. */
export const layerCount = (space) => space.sizes.slice(2).reduce((count, size) => count * size, 1);

export function cellPosition(sizes, cell) {
  const position = [];
  for (const size of sizes.toReversed()) [position[position.length], cell] = [cell % size, Math.floor(cell / size)];
  return position.reverse();
}

/** Some layers side by side, a pixel for each cell. `cellAt` gives -1 between them. */
export function tiling(space, layers) {
  const [rows, columns] = space.sizes;
  const across = Math.min(layers.length, Math.max(Math.round(Math.sqrt((2 * layers.length * rows) / columns)), 1));
  const [width, height] = [across * (columns + 1) - 1, Math.ceil(layers.length / across) * (rows + 1) - 1];
  const count = layerCount(space);
  function cellAt(x, y) {
    const [row, column] = [y % (rows + 1), x % (columns + 1)];
    const layer = layers[Math.floor(y / (rows + 1)) * across + Math.floor(x / (columns + 1))];
    return row === rows || column === columns || layer === undefined ? -1 : (row * columns + column) * count + layer;
  }
  return { width, height, cellAt };
}

/** The colour's index for each pixel, row by row, with `scale` pixels to a cell's side. */
export function cellPixels(state, { port, tiles, colors }, scale = 1) {
  const width = tiles.width * scale;
  const pixels = new Uint8Array(width * tiles.height * scale);
  for (let y = 0; y < tiles.height; y++) {
    const start = y * scale * width;
    for (let x = 0; x < tiles.width; x++) {
      const cell = tiles.cellAt(x, y);
      const color = cell < 0 ? 0 : colors.index(state.value(cell, port));
      for (let pixel = 0; pixel < scale; pixel++) pixels[start + x * scale + pixel] = color;
    }
    for (let copy = 1; copy < scale; copy++) pixels.copyWithin(start + copy * width, start, start + width);
  }
  return pixels;
}

export function paintCells(canvas, state, view, scale = 1) {
  [canvas.width, canvas.height] = [view.tiles.width * scale, view.tiles.height * scale];
  const image = new ImageData(canvas.width, canvas.height);
  const packed = new Uint32Array(Uint8Array.from(view.colors.colors.flatMap((color) => [...color, 255])).buffer);
  const words = new Uint32Array(image.data.buffer);
  cellPixels(state, view, scale).forEach((color, pixel) => (words[pixel] = packed[color]));
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}
