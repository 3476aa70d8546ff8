// What the experiments' views share.

import { at } from "../api.js";
import { h } from "../dom.js";
import { field, input, select } from "../forms.js";
import { badge, href } from "../widgets.js";

const STATES = {
  idle: ["not started"],
  running: ["running", "busy"],
  done: ["done", "good"],
  aborted: ["stopped", "warn"],
  failed: ["failed", "bad"],
};

export const WORKSPACES = "cdpp/sim/workspaces";
export const TRAIL = { label: "Experiments", href: href("experiments") };

const names = ({ user, service, framework }) => at`${user}/${service}/${framework}`;

export const resource = (key) => `${WORKSPACES}/${names(key)}`;
export const views = (key) => `api/experiments/${names(key)}`;
export const address = ({ user, service, framework }, more) =>
  href("experiments/show", { user, service, framework, ...more });
/** A domain that runs ahead may report a time beyond the end of the run. */
export const reached = ({ time, until }) => Math.min(time, Number(until ?? NaN) || Infinity);
export const stateBadge = ({ state }) => badge(...(STATES[state] ?? [state]));

/** The controls for a run's settings, with `query()` for what they say. */
export function settings({ until, trace }) {
  const end = input("until", until, { placeholder: "100, 2h or 00:01:40:000" });
  const scope = select(
    "trace",
    [
      ["all", "Every model's outputs"],
      ["top", "The top model's outputs"],
    ],
    trace,
  );
  const element = h(
    "div.fields",
    field("Run until", end, "Leave it empty to run until nothing more happens."),
    field("Trace", scope, "Across domains, a trace of every model comes only at the end."),
  );
  // An empty `until` clears the one that is stored.
  return Object.assign(element, {
    query: () => `?${new URLSearchParams({ until: end.value.trim(), trace: scope.value })}`,
  });
}
