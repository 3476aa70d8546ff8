// One experiment: its state, its diagram and its trace.

import { drawing, get, poll, send, url } from "../api.js";
import { fill, h, live } from "../dom.js";
import { brief, compact, moment, seconds, whole } from "../format.js";
import { confirmed } from "../forms.js";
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
  problem,
  prose,
} from "../widgets.js";
import { TRAIL, address, reached, resource, settings, stateBadge, views } from "./parts.js";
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
  let [status, rate] = [await get(resource(key)), null];
  // The level and the zoom are kept in the address, so that it can be shared.
  const remember = (change) =>
    signal.aborted || history.replaceState(null, "", address(key, Object.assign(parameters, change)));
  const [trouble, run, trace] = [h("div.stack"), settings(status), traceView(key, parameters, remember, signal)];

  const act = (failure, action) => async () => {
    fill(trouble);
    try {
      await action();
    } catch (error) {
      fill(trouble, problem(failure, error));
    }
  };
  const simulation = async (method, query = "") =>
    show(await (await send(method, `${resource(key)}/simulation${query}`)).json());
  const start = act("It cannot be started", () => simulation("PUT", run.query()));
  const stop = act("It cannot be stopped", () => simulation("DELETE"));
  const remove = act("It cannot be deleted", async () => {
    if (!(await confirmed(`Delete ${framework}?`, "Its model and results are removed from this gateway.", "Delete")))
      return;
    await send("DELETE", resource(key));
    location.hash = href("experiments");
  });

  const toggle = button("", () => (status.state === "running" ? stop() : start()), { kind: "primary" });
  const label = live(
    (state) =>
      state === "running" ? [icon("stop"), "Stop"] : [icon("play"), state === "idle" ? "Start" : "Run again"],
    "span.within",
  );
  const [state, lead] = [live((state) => stateBadge({ state }), "span"), live(leadText, "span")];
  const [notes, numbers, files] = [
    live(notices),
    live(progress),
    live((state) => downloads(key, state), "div.actions"),
  ];
  toggle.append(label);
  state.role = "status";

  function show(next) {
    const now = Date.now();
    const isSameRun = next.run === status.run && next.state === "running" && status.seen;
    rate = isSameRun ? ((next.transitions - status.transitions) * 1000) / Math.max(now - status.seen, 1) : null;
    status = { ...next, seen: now };
    label.show(status.state);
    state.show(status.state);
    files.show(status.state);
    lead.show([status.model, status.started]);
    notes.show([status.state, status.failure, status.warnings]);
    numbers.show({ ...next, rate });
    trace.follow(status);
  }
  await poll(signal, async () => {
    const asked = status;
    const next = await get(resource(key));
    // An answer that a click has overtaken is out of date.
    if (asked === status) show(next);
    return status.state === "running" ? 500 : 1000;
  });

  const replace = linkButton(
    "Replace the model",
    href("experiments/new", { ...key, until: status.until, trace: status.trace }),
  );
  return [
    heading(framework, {
      trail: TRAIL,
      beside: state,
      lead,
      actions: [button("Delete", remove, { kind: "danger" }), replace, toggle],
    }),
    trouble,
    notes,
    numbers,
    h(
      "div.beside",
      status.model === null
        ? card("Diagram", h("p.remark", "It has no model yet."))
        : await diagram(key, parameters.level, remember),
      h("div.stack", card("Next run", h("div.body", run)), card("Results", h("div.body", files))),
    ),
    trace,
  ];
}

function leadText([model, started]) {
  return [model === null ? "No model" : ["Model ", h("code", model)], started && ` · started ${moment(started)}`];
}

function notices([state, failure, warnings]) {
  return [
    state === "failed" && notice("bad", "The run failed", prose(failure ?? "")),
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

function downloads(key, state) {
  if (state === "idle") return faint("There are none until it has run.");
  const link = ([label, format]) => {
    const href = url(`${resource(key)}/${state === "done" ? "results" : "trace"}`, { format });
    return h("a.button", { href, download: `${key.framework}.${format}` }, icon("download"), label);
  };
  return [DOWNLOADS.map(link), state !== "done" && h("small", "These have the trace so far.")];
}

async function diagram(key, level, remember) {
  const [crumbs, picture] = [
    h("nav.crumbs", { "aria-label": "Coupling level" }),
    h("div.drawing", { tabindex: 0, role: "group", "aria-label": "Diagram" }),
  ];
  const leadTo = (link, model) => {
    link.setAttribute("href", address(key, { level: model }));
    link.addEventListener("click", async (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      remember({ level: model });
      await open(model);
      picture.focus({ preventScroll: true });
    });
    return link;
  };
  const open = async (model) => {
    try {
      const { path, svg } = await get(`${views(key)}/diagram`, { model });
      fill(picture, drawing(svg));
      const links = picture.querySelectorAll("a");
      links.forEach((link) => leadTo(link, new URLSearchParams(link.getAttribute("href")).get("model")));
      const outer = path.slice(0, -1).map((name) => [leadTo(h("a", name), name), h("span", "/")]);
      fill(
        crumbs,
        outer.length > 0 ? [outer, h("span", path.at(-1))] : links.length > 0 && "Open a coupled model to see inside",
      );
    } catch (error) {
      fill(picture, problem("It cannot be drawn", error));
    }
  };
  await open(level);
  return card("Diagram", picture, crumbs);
}
