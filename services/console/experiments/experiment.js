// One experiment: the run that is shown, the settings for the next, and the runs that it keeps.

import { get, poll, send, url } from "../api.js";
import { h, live } from "../dom.js";
import { brief, compact, moment, seconds, whole } from "../format.js";
import { attempts, confirmed, parameterFields } from "../forms.js";
import { icon } from "../icons.js";
import {
  bullets,
  button,
  card,
  faint,
  figures,
  heading,
  href,
  linkButton,
  notice,
  prose,
  stateBadge,
} from "../widgets.js";
import { diagramCard } from "./diagram.js";
import { TRAIL, address, reached, resource, runKey, settings, views } from "./parts.js";
import { runChooser, runTable } from "./runs.js";
import { traceView } from "./trace.js";

const DOWNLOADS = [
  ["CSV", "csv"],
  ["JSON lines", "jsonl"],
  ["CD++", "out"],
  ["DML", "dml"],
];

export async function experiment(parameters, signal) {
  const { user, service, framework } = parameters;
  const key = { user, service, framework };
  let [status, kept, rate] = [await get(resource(key)), [], null];
  // The runs, the level and the zoom are kept in the address, so that it can be shared.
  const remember = (change) =>
    signal.aborted || history.replaceState(null, "", address(key, Object.assign(parameters, change)));
  const choose = (change) => {
    remember(change);
    show();
    chooser.scrollIntoView({ block: "nearest" });
  };

  // Deleting and polling take turns, so that no poll asks for what is gone.
  let [turn, isDeleted] = [Promise.resolve(), false];
  const inTurn = (step) => (turn = turn.then(step, step));

  const trouble = h("div.stack");
  const attempt = attempts(trouble);
  const simulation = async (method, query = "") =>
    take(await (await send(method, `${resource(key)}/simulation${query}`)).json());
  const start = attempt("It cannot be started", async () => {
    scrollTo(0, 0);
    remember({ run: null });
    await simulation("PUT", next.query());
  });
  const stop = attempt("It cannot be stopped", () => simulation("DELETE"));
  const remove = attempt("It cannot be deleted", async () => {
    if (!(await confirmed(`Delete ${framework}?`, "Its model and runs are removed from this gateway.", "Delete")))
      return;
    await inTurn(async () => {
      await send("DELETE", resource(key));
      isDeleted = true;
    });
    location.hash = href("experiments");
  });
  const removeRun = attempt("The run cannot be deleted", async (run) => {
    if (!(await confirmed(`Delete run ${run}?`, "Its trace is removed from this gateway.", "Delete"))) return;
    await send("DELETE", resource({ ...key, run }));
    kept = kept.filter((one) => one.run !== run);
    await take(await get(resource(key)));
  });

  const label = live(
    (state) =>
      state === "running" ? [icon("stop"), "Stop"] : [icon("play"), state === "idle" ? "Start" : "Run again"],
    "span.within",
  );
  const toggle = button(label, () => (status.state === "running" ? stop() : start()), { kind: "primary" });
  const [state, lead, notes, numbers] = [
    live(stateBadge, "span"),
    live(leadText, "span"),
    live(notices),
    live(progress),
  ];
  const [chooser, runs, files] = [runChooser(choose), runTable(choose, removeRun), live(downloads, "div.actions")];
  const [trace, diagram] = [traceView(parameters, remember, signal), diagramCard(parameters.level, remember)];
  const next = await nextRun(key, status, start);
  state.role = "status";

  async function take(latest) {
    const [now, earlier] = [Date.now(), status];
    const isSameRun = latest.run === earlier.run && latest.state === "running" && earlier.seen;
    rate = isSameRun ? ((latest.transitions - earlier.transitions) * 1000) / Math.max(now - earlier.seen, 1) : null;
    status = { ...latest, seen: now };
    if (!earlier.seen || latest.run !== earlier.run || latest.state !== earlier.state) {
      kept = (await get(`${resource(key)}/runs`)).runs.toReversed();
    }
    await show();
  }

  function show() {
    // The status is newer than the list, but has the settings of the next run.
    const all = kept.map((one) =>
      one.run === status.run && status.state !== "idle" ? { ...status, until: one.until, trace: one.trace } : one,
    );
    const find = (number) => all.find(({ run }) => run === Number(number));
    const shown = find(parameters.run) ?? ((status.state !== "idle" && find(status.run)) || status);
    const against = shown.state !== "idle" && shown !== find(parameters.against) ? find(parameters.against) : undefined;
    label.show(status.state);
    state.show({ state: shown.state });
    lead.show([shown.model, runKey(shown).run, shown.started]);
    notes.show([shown.state, shown.failure, shown.failed_model, shown.warnings]);
    numbers.show({ ...shown, rate: shown.state === "running" ? rate : null });
    files.show([runKey(shown), shown.state]);
    for (const part of [chooser, runs]) part.show({ runs: kept, shown: runKey(shown).run, against: against?.run });
    trace.follow(shown, against);
    return diagram.follow(shown);
  }

  async function refresh() {
    if (isDeleted) return;
    const asked = status;
    const latest = await get(resource(key));
    // An answer that a click has overtaken is out of date.
    if (asked === status) await take(latest);
    return status.state === "running" ? 500 : 1000;
  }
  await poll(signal, () => inTurn(refresh));

  const given = { ...key, until: status.until, trace: status.trace };
  const actions = [
    button("Delete", remove, { kind: "danger" }),
    linkButton("Replace the model", href("experiments/new", given)),
    status.model !== null && linkButton("Edit the model", href("editor", given)),
    toggle,
  ];
  return [
    heading(framework, { trail: TRAIL, beside: state, lead, actions }),
    trouble,
    notes,
    numbers,
    chooser,
    trace,
    h(
      "div.beside",
      diagram,
      h("div.stack", card("Next run", h("div.body", next)), card("Results", h("div.body", files))),
    ),
    runs,
    trace.events,
  ];
}

/** The form for the next run, with `query()` for what it says. */
async function nextRun(key, status, start) {
  const run = settings(status);
  // A model that can't be read says why when it is drawn or started.
  const known = status.model !== null && (await get(`${views(key)}/parameters`).catch(() => null));
  const values = parameterFields(known?.parameters ?? [], status.parameters);
  const onsubmit = (event) => {
    event.preventDefault();
    start();
  };
  const hint =
    known?.complete === false
      ? "These are the first. The query `set` reaches any."
      : "An empty one has the model's value.";
  const parameters = values.children.length > 0 && h("fieldset", h("legend", "Parameters"), values, h("small", hint));
  const element = h("form.stack", { onsubmit }, run, parameters, h("button", icon("play"), "Run with these"));
  return Object.assign(element, { query: () => run.query(values.values()) });
}

function leadText([model, run, started]) {
  return [
    model === null ? "No model" : ["Model ", h("code", model)],
    run && ` · run ${run}, started ${moment(started)}`,
  ];
}

function notices([state, failure, model, warnings]) {
  return [
    state === "failed" &&
      notice("bad", model === null ? "The run failed" : ["The run failed in ", h("code", model)], prose(failure ?? "")),
    warnings.length > 0 && notice("warn", "Warnings", bullets(warnings)),
  ];
}

function progress({ state, time, until, transitions, rows, started, ended, rate }) {
  const isIdle = state === "idle";
  const end = Number(until ?? NaN);
  const elapsed = state === "running" ? Math.max(Date.now() - started, 0) / 1000 : ended && (ended - started) / 1000;
  const perSecond = rate ?? (elapsed ? transitions / elapsed : null);
  const bar = state === "running" && end > 0 && h("progress", { max: end, value: time, "aria-label": "Progress" });
  return figures([
    [
      "Simulated time",
      isIdle ? "–" : seconds(reached({ time, until }), 7),
      Number.isFinite(end) && faint(`of ${seconds(end)}`),
      bar,
    ],
    ["Event rate", perSecond === null ? "–" : compact(perSecond), perSecond !== null && faint("transitions/s")],
    ["Events traced", isIdle ? "–" : whole(rows)],
    ["Elapsed", elapsed === null ? "–" : `${brief(elapsed, 3)} s`],
  ]);
}

function downloads([key, state]) {
  if (state === "idle") return faint("There are none until it has run.");
  const link = ([label, format]) => {
    const href = url(`${resource(key)}/${state === "done" ? "results" : "trace"}`, { format });
    return h("a.button", { href, download: `${key.framework}-${key.run}.${format}` }, icon("download"), label);
  };
  return [DOWNLOADS.map(link), state !== "done" && h("small", "These have the trace so far.")];
}
