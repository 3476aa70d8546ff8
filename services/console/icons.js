// Line icons on a grid of 20.

import { s } from "./dom.js";

const ICONS = {
  experiments: "M2.5 14h4V6h5.5v5h5.5",
  editor: "M2.5 3.5h6v5h-6zM11.5 11.5h6v5h-6zM8.5 6h4a2 2 0 0 1 2 2v3.5",
  models: "M10 3l7.5 3.5L10 10 2.5 6.5zM2.5 10l7.5 3.5 7.5-3.5M2.5 13.5L10 17l7.5-3.5",
  undo: "M7 4.5L3.5 8 7 11.5M3.5 8H12a4 4 0 0 1 0 8H9",
  redo: "M13 4.5L16.5 8 13 11.5M16.5 8H8a4 4 0 0 0 0 8h3",
  close: "M5.5 5.5l9 9M14.5 5.5l-9 9",
  namespace: "M7 3.5c-3 0-1 5.5-4 6.5 3 1 1 6.5 4 6.5M13 3.5c3 0 1 5.5 4 6.5-3 1-1 6.5-4 6.5",
  sessions: "M3 7h13l-3-3M17 13H4l3 3",
  catalogue: "M10 2.5l7 3.5v8l-7 3.5-7-3.5V6zM3 6l7 3.5L17 6M10 9.5v8",
  conformance: "M10 2.5l6.5 2v5c0 4-3 6.5-6.5 8-3.5-1.5-6.5-4-6.5-8v-5zM7.2 10l2 2 3.6-4",
  theme: "M10 3a7 7 0 1 0 0 14 7 7 0 0 0 0-14zM10 3v14M10 7l4-2M10 11l6.5-3.2M10 15l6.8-3.4",
  plus: "M10 4v12M4 10h12",
  minus: "M4 10h12",
  left: "M12 5l-5 5 5 5",
  right: "M8 5l5 5-5 5",
  play: "M6 4l10 6-10 6z",
  stop: "M5 5h10v10H5z",
  download: "M10 3v10M6 9l4 4 4-4M4 17h12",
  upload: "M10 13V3M6 7l4-4 4 4M4 17h12",
  search: "M9 3.5a5.5 5.5 0 1 0 0 11 5.5 5.5 0 0 0 0-11zM13 13l4 4",
  alert: "M10 3l8 14H2zM10 8.5v3.5M10 14.5v.1",
};

export function icon(name) {
  return s("svg.icon", { viewBox: "0 0 20 20", "aria-hidden": "true" }, s("path", { d: ICONS[name] }));
}
