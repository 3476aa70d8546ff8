// Scales and their ticks.

import { brief } from "../format.js";

/** Maps `from`…`to` onto `start`…`end`. Halving first keeps the widest range of doubles from overflowing. */
export function scale(from, to, start, end) {
  const place = (value) => start + ((value / 2 - from / 2) / (to / 2 - from / 2)) * (end - start);
  // What lies far outside is clipped anyway, and browsers draw huge coordinates badly.
  return (value) => Math.round(Math.min(Math.max(place(value), -20), 9000) * 10) / 10;
}

/** About `count` round values within a range, each with its label. */
export function ticks(from, to, count) {
  const rough = to / count - from / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => power * factor * 1.4 >= rough);
  if (!(step > 0)) return [];
  const first = Math.ceil(from / step - 1e-9);
  const values = Array.from({ length: 2 * count + 1 }, (_, index) => (first + index) * step + 0);
  return values.filter((value) => value <= to + step * 1e-9).map((value) => ({ value, label: brief(value, 15) }));
}

/** A range with some height, however alike its ends are. */
export function padded(low, high) {
  const room = high - low > Math.abs(high) * 1e-12 ? 0 : Math.abs(high) * 0.1 || 1;
  return [low - room, high + room];
}
