// A run's plots, timeline and events, kept up with the run, and overlaid on another's.

import { get } from "../api.js";
import { cellsView } from "../cells/follow.js";
import { Charts } from "../charts/charts.js";
import { fill, h } from "../dom.js";
import { whole } from "../format.js";
import { empty, problem } from "../widgets.js";
import { eventTable } from "./events.js";
import { reached, runKey, runName, views } from "./parts.js";

const exact = (time) => time?.toFixed(9);

/** An element whose `follow(status, against)` is to be given each status of the runs. Its `events` go elsewhere. */
export function traceView(parameters, remember, signal) {
  const [element, events, cells] = [h("div.stack"), eventTable(signal), cellsView()];
  let [runs, isStale, isLoading] = [[], false, false];
  const charts = new Charts((window) => {
    remember({ from: exact(window?.from), to: exact(window?.to) });
    events.jump(exact(window?.from));
    refresh();
  });
  const [from, to] = [Number(parameters.from), Number(parameters.to)];
  if (from >= 0 && to > from && Number.isFinite(to)) charts.window = { from, to };
  events.jump(exact(charts.window?.from));
  const reading = h("p.reading", { hidden: true });
  charts.element.querySelector("h2").after(reading);
  const say = (content) => {
    fill(element, h("div.card", content));
    events.follow(null);
  };

  async function load() {
    const [asked, [status]] = [numbers(runs), runs];
    if (status.state === "idle") {
      return say(
        empty("play", "It has not run yet", "Start it to see plots of its ports and a timeline of its events."),
      );
    }
    const query = {
      from: exact(charts.window?.from),
      to: exact(charts.window?.to),
      cells: Math.min(2048, Math.max(innerWidth, 400)),
    };
    const read = async (run) => {
      const plots = await get(`${views(runKey(run))}/plots`, query);
      // While rows are still being read, the trace says nothing of the time after them.
      return { plots, name: runName(run), reached: plots.complete && run.state !== "running" ? reached(run) : 0 };
    };
    const all = await Promise.all(runs.map(read));
    if (asked !== numbers(runs)) return;
    const [{ plots }] = all;
    isStale ||= all.some(({ plots }) => !plots.complete);
    if (all.every(({ plots }) => plots.events === 0)) return say(nothingTraced(status));
    if (charts.element.parentNode !== element) fill(element, cells, charts.element);
    reading.hidden = plots.complete;
    fill(
      reading,
      `Reading the trace: ${whole(plots.events)} of ${whole(Math.max(status.rows, plots.events))} events so far`,
    );
    charts.show(...all);
    events.follow(views(runKey(status)));
    if (plots.complete) await cells.follow(views(runKey(status)), status);
    charts.element.hidden = plots.complete && all.every(({ plots }) => plots.series.length === 0);
  }

  /** Only one request is under way at a time, however fast the user zooms. */
  async function refresh() {
    isStale = true;
    if (isLoading) return;
    isLoading = true;
    element.ariaBusy = "true";
    while (isStale && !signal.aborted) {
      isStale = false;
      await load().catch((error) => {
        fill(element, problem("The trace cannot be shown", error));
        runs = runs.map((run) => ({ ...run, rows: null }));
      });
    }
    [isLoading, element.ariaBusy] = [false, null];
  }

  element.follow = (status, against) => {
    const previous = runs;
    runs = against ? [status, against] : [status];
    const extent = (all) => String(all.map(({ run, state, rows }) => [run, state, rows]));
    // A new run may not reach the times that were zoomed to.
    if (previous.length > 0 && status.state === "running" && previous[0].run !== status.run) charts.zoom(null);
    else if (extent(previous) !== extent(runs)) refresh();
  };
  return Object.assign(element, { events });
}

const numbers = (runs) => String(runs.map(({ run }) => run));

function nothingTraced({ state, trace }) {
  const wider = "Only the top model's outputs are traced. Choose “Every model's outputs” for the next run.";
  if (state === "running")
    return empty(
      "experiments",
      "No events yet",
      trace === "top" ? wider : "Across domains, they come at the end of the run.",
    );
  const advice = trace === "top" ? wider : "No model gave any output. Check how long it runs, and its inputs.";
  return empty(
    "experiments",
    "The trace has no events",
    state === "failed" ? "Mend the cause above, and run it again." : advice,
  );
}
