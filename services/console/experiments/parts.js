// What the experiments' views share.

import { at } from "../api.js";
import { h } from "../dom.js";
import { field, input, select } from "../forms.js";
import { href } from "../widgets.js";

export const WORKSPACES = "cdpp/sim/workspaces";
export const TRAIL = { label: "Experiments", href: href("experiments") };

/** A key with a `run` names that run of the experiment. */
const names = ({ user, service, framework, run }) =>
  at`${user}/${service}/${framework}` + (run ? at`/runs/${run}` : "");

/** The key of the run that a status tells of, if it does. */
export const runKey = ({ user, service, framework, state, run }) => ({
  user,
  service,
  framework,
  run: state !== "idle" && run,
});
export const runName = ({ run }) => `Run ${run}`;

export const resource = (key) => `${WORKSPACES}/${names(key)}`;
export const views = (key) => `api/experiments/${names(key)}`;
export const address = ({ user, service, framework }, more) =>
  href("experiments/show", { user, service, framework, ...more });
/** A domain that runs ahead may report a time beyond the end of the run. */
export const reached = ({ time, until }) => Math.min(time, Number(until ?? NaN) || Infinity);

/** The controls for a run's settings, with `query(parameters)` for what they say. */
export function settings({ until, trace }) {
  const end = input("until", until, { placeholder: "100, 2h or 00:01:40:000" });
  const scope = select(
    "trace",
    [
      ["all", "Every model's outputs"],
      ["top", "The top model's outputs"],
      ["states", "Every model's outputs and states"],
    ],
    trace,
  );
  const element = h(
    "div.fields",
    field("Run until", end, "Leave it empty to run until nothing more happens."),
    field("Trace", scope, "Across domains, a trace of every model comes only at the end."),
  );
  const query = (parameters = {}) => {
    // An empty `until` or `set` clears what is stored.
    const query = new URLSearchParams({ until: end.value.trim(), trace: scope.value, set: "" });
    for (const [name, value] of Object.entries(parameters)) query.append("set", `${name}=${value}`);
    return `?${query}`;
  };
  return Object.assign(element, { query, values: () => ({ until: end.value, trace: scope.value }) });
}
