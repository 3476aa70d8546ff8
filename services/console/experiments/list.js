// The caller's experiments.

import { get, poll, url } from "../api.js";
import { h, live } from "../dom.js";
import { seconds, whole } from "../format.js";
import { acceptDrops } from "../forms.js";
import { command, empty, faint, heading, href, linkButton, stateBadge, table, when } from "../widgets.js";
import { WORKSPACES, address, reached } from "./parts.js";
import { submitDropped } from "./submit.js";

const submitButton = () => linkButton("Submit a model", href("experiments/new"), { symbol: "plus", kind: "primary" });

export async function experiments(_, signal) {
  const list = acceptDrops(live(experimentTable, "div.card"), submitDropped);
  await poll(signal, async () => void list.show((await get(WORKSPACES)).experiments));
  const lead = "Models that this gateway runs as the main domain, and their results.";
  return [
    heading("Experiments", {
      lead,
      actions: [linkButton("Draw a model", href("editor"), { symbol: "editor" }), submitButton()],
    }),
    list,
  ];
}

function experimentTable(all) {
  if (all.length === 0) {
    const advice = "Drop a model file here to run it and watch its results. Or send one from a terminal:";
    return empty(
      "experiments",
      "No experiments yet",
      advice,
      command(`devsgate run model.xml --until 100 --on ${url("./")}`),
    );
  }
  const rows = all
    .toSorted((one, other) => other.created - one.created)
    .map((one) => [
      [h("a.name", { href: address(one) }, one.framework), h("small.block", `${one.user} / ${one.service}`)],
      stateBadge(one),
      one.model ?? faint("none"),
      one.state === "idle" ? faint("–") : seconds(reached(one), 7),
      one.state === "idle" ? faint("–") : whole(one.rows),
      when(one.created),
    ]);
  return table(["Experiment", "State", "Model", "Simulated time#", "Events#", "Created"], rows);
}
