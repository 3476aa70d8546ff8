// The script of `devsgate run --report`.

import { cellPlayer } from "./cells/player.js";
import { Charts } from "./charts/charts.js";
import { fill, h } from "./dom.js";
import { seconds, whole } from "./format.js";
import { empty, figures } from "./widgets.js";

const run = JSON.parse(document.getElementById("run").textContent);

fill(
  document.getElementById("figures"),
  figures([
    ["Run until", run.until === null ? "all is passive" : seconds(run.until)],
    ["Last event", run.plots.events > 0 ? seconds(run.plots.end) : "–"],
    ["Events", whole(run.plots.events)],
    ["Atomic models", whole(run.models)],
  ]),
);

const players = run.spaces.map((space) => cellPlayer(space));
fill(document.getElementById("cells"), players).hidden = players.length === 0;

if (run.plots.series.length > 0) {
  const charts = new Charts();
  fill(document.getElementById("trace"), charts.element);
  charts.show({ plots: run.plots });
} else if (run.plots.events === 0) {
  const advice = "Link a component to an output port of the top model, or run with --trace all.";
  fill(document.getElementById("trace"), h("div.card", empty("experiments", "The trace has no events", advice)));
}
