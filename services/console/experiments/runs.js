// The runs that an experiment keeps: their list, and the choice of which to show and to compare.

import { get } from "../api.js";
import { fill, h, live } from "../dom.js";
import { clipped, seconds, whole } from "../format.js";
import { field, select } from "../forms.js";
import { badge, button, card, faint, iconButton, stateBadge, table, when } from "../widgets.js";
import { reached, runKey, runName, views } from "./parts.js";

const MOST_DIFFERENCES = 8;

/** An element whose `show({runs, shown, against})` takes the runs, newest first, and the numbers of those chosen. */
export function runTable(choose, remove) {
  return live(({ runs, shown, against }) => {
    const row = (one) => {
      const { run, state } = one;
      const overrides = Object.entries(one.parameters).map(([name, value]) => h("code", `${name} = ${clipped(value)}`));
      const offer = (label, change) =>
        Object.assign(
          button(label, () => choose(change)),
          { ariaLabel: `${label} run ${run}` },
        );
      return [
        h(
          "span.name.unbroken",
          runName(one),
          " ",
          run === shown ? badge("shown") : run === against && badge("compared"),
        ),
        stateBadge(one),
        overrides.length > 0 ? h("div.tokens", overrides) : faint("the model's own"),
        state === "running" ? faint("–") : seconds(reached(one), 7),
        state === "running" ? faint("–") : whole(one.rows),
        when(one.started),
        h(
          "div.actions",
          run !== shown && offer("Show", { run }),
          shown && run !== shown && run !== against && offer("Compare", { against: run }),
          state !== "running" && iconButton(`Delete run ${run}`, "close", () => remove(run)),
        ),
      ];
    };
    const columns = ["Run", "State", "Parameters", "Simulated time#", "Events#", "Started", ""];
    return runs.length > 0 && card("Runs", h("div.runs", table(columns, runs.map(row))));
  });
}

/** The same, for the choices above the plots. They stay in place while only the choice changes, to keep the focus. */
export function runChooser(choose) {
  const [element, controls, differences] = [
    h("div.chooser.inline"),
    h("div.actions"),
    h("div.tokens", { role: "status" }),
  ];
  let [offered, compared] = [];
  element.append(controls, differences);
  element.show = ({ runs, shown, against }) => {
    element.hidden = !shown || runs.length < 2;
    const options = runs.map((one) => [one.run, runName(one)]);
    const chooser = (name, options) => select(name, options, "", (event) => choose({ [name]: event.target.value }));
    if (offered !== String(options)) {
      fill(
        controls,
        field("Show", chooser("run", options)),
        field("compared with", chooser("against", [["", "Nothing"], ...options])),
      );
    }
    offered = String(options);
    const [own, other] = controls.querySelectorAll("select");
    [own.value, other.value] = [shown, against ?? ""];
    [...other.options].forEach((option) => (option.disabled = option.value === own.value));

    const pair = `${shown} ${against}`;
    if (pair === compared) return;
    compared = pair;
    fill(differences);
    if (!shown || !against) return;
    differencesOf([against, shown].map((number) => runs.find(({ run }) => run === number)))
      .catch((error) => faint(error.message))
      .then((content) => pair === compared && fill(differences, content));
  };
  return element;
}

/** The parameters that two runs had other values for, whether by a setting or by another model. */
async function differencesOf(pair) {
  const answers = await Promise.all(pair.map((run) => get(`${views(runKey(run))}/parameters`)));
  const [before, after] = answers.map(
    ({ parameters }) => new Map(parameters.map((one) => [one.name, one.value ?? one.default])),
  );
  const names = [...new Set([...after.keys(), ...before.keys()])].filter(
    (name) => before.get(name) !== after.get(name),
  );
  const shown = names.slice(0, MOST_DIFFERENCES);
  return [
    shown.map((name) => h("code", `${name}: ${clipped(before.get(name) ?? "–")} → ${clipped(after.get(name) ?? "–")}`)),
    names.length > shown.length && faint(`and ${names.length - shown.length} more`),
    answers.some(({ complete }) => !complete)
      ? faint("Only the first parameters were compared.")
      : names.length === 0 && faint("They have the same parameters."),
  ];
}
