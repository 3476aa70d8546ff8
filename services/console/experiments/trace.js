// An experiment's plots, timeline and events, kept up with its run.

import { get } from "../api.js";
import { Charts } from "../charts/charts.js";
import { fill, h, live } from "../dom.js";
import { whole } from "../format.js";
import { card, empty, faint, iconButton, problem, table } from "../widgets.js";
import { reached, views } from "./parts.js";

const PAGE = 12;

const exact = (time) => time?.toFixed(9);

/** An element whose `follow(status)` is to be given each status of the experiment. */
export function traceView(key, parameters, remember, signal) {
  const element = h("div.stack");
  let [status, start, isStale, isLoading] = [null, null, false, false];
  const charts = new Charts((window) => {
    remember({ from: exact(window?.from), to: exact(window?.to) });
    start = null;
    refresh();
  });
  const [from, to] = [Number(parameters.from), Number(parameters.to)];
  if (from >= 0 && to > from && Number.isFinite(to)) charts.window = { from, to };
  const events = eventTable((row) => {
    start = row;
    refresh();
  });
  const reading = h("p.reading", { hidden: true });
  charts.element.querySelector("h2").after(reading);
  const say = (content) => fill(element, h("div.card", content));

  async function load() {
    if (status.state === "idle")
      return say(
        empty("play", "It has not run yet", "Start it to see plots of its ports and a timeline of its events."),
      );
    const [{ run }, window] = [status, { from: exact(charts.window?.from), to: exact(charts.window?.to) }];
    const plots = await get(`${views(key)}/plots`, { ...window, cells: Math.min(2048, Math.max(innerWidth, 400)) });
    const page = await get(`${views(key)}/events`, {
      limit: PAGE,
      ...(start === null ? { from: window.from } : { start }),
    });
    if (run !== status.run) return;
    isStale ||= !plots.complete;
    if (plots.events === 0) return say(nothingTraced(status));
    if (charts.element.parentNode !== element) fill(element, charts.element, events);
    reading.hidden = plots.complete;
    fill(
      reading,
      `Reading the trace: ${whole(plots.events)} of ${whole(Math.max(status.rows, plots.events))} events so far`,
    );
    // While rows are still being read, the trace says nothing of the time after them.
    charts.show(plots, plots.complete && status.state !== "running" ? reached(status) : 0);
    events.show(page);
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
        status = { ...status, rows: null };
      });
    }
    [isLoading, element.ariaBusy] = [false, null];
  }

  element.follow = (next) => {
    const previous = status;
    status = next;
    if (previous && previous.run !== next.run) charts.zoom(null);
    else if (previous?.state !== next.state || previous.rows !== next.rows) refresh();
  };
  return element;
}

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

/** A card whose `show(page)` lists events. `turnTo` is given the number of the row to start from. */
function eventTable(turnTo) {
  const row = ({ time, model, port, value, cut }) => [time, model, port, h("code", value, cut && "…")];
  const body = live(
    (events) =>
      events.length > 0
        ? table(["Time#", "Model", "Port", "Value"], events.map(row))
        : h("p.remark", "There is no event from here on."),
    "div.events",
  );
  const position = faint("");
  let [first, total] = [0, 0];
  const earlier = iconButton("Earlier events", "left", () => turnTo(Math.max(first - PAGE, 0)));
  const later = iconButton("Later events", "right", () => first + PAGE < total && turnTo(first + PAGE));
  const element = card("Events", body, h("div.actions", position, h("div.joined", earlier, later)));
  element.show = (page) => {
    [first, total] = [page.events[0]?.number ?? page.total, page.total];
    fill(
      position,
      page.events.length > 0 && `${whole(first + 1)} – ${whole(first + page.events.length)} of ${whole(total)}`,
    );
    [earlier.ariaDisabled, later.ariaDisabled] = [first === 0, first + PAGE >= total];
    body.show(page.events);
  };
  return element;
}
