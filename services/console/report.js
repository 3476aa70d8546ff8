// The script of `devsgate run --report`.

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

if (run.plots.events > 0) {
  const charts = new Charts();
  fill(document.getElementById("trace"), charts.element);
  charts.show({ plots: run.plots });
} else {
  const advice = "Link a component to an output port of the top model, or run with --trace all.";
  fill(document.getElementById("trace"), h("div.card", empty("experiments", "The trace has no events", advice)));
}
