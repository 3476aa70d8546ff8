// The classes that this gateway can run.

import { at, get } from "../api.js";
import { fill, h } from "../dom.js";
import { badge, card, command, facts, faint, heading, notice, problem, prose } from "../widgets.js";

const EXAMPLE = '[models.Pump]\npython = "plant.models:Pump"';

export async function catalogue(_, signal) {
  const { classes } = await get("api/catalogue");
  const cards = classes.map(({ name, configured }) => {
    const body = h("div.body.stack", faint("Loading…"));
    return { name, configured, body, element: card(name, body, configured && badge("devsgate.toml")) };
  });
  const [own, builtIn] = [true, false].map((wanted) => cards.filter(({ configured }) => configured === wanted));
  await Promise.all(builtIn.map(describe));
  // Each of these may start a program, so the page doesn't wait for them.
  (async () => {
    for (const one of own) if (!signal.aborted) await describe(one);
  })();
  const invitation = h(
    "section.card.invitation",
    h("h2", "Add your own"),
    h("p", "Name a Python class, an FMU or a program in ", h("code", "devsgate.toml"), ", and restart the gateway."),
    command(EXAMPLE),
  );
  return [
    heading("Catalogue", { lead: "The classes that models can name on this gateway." }),
    h(
      "div.tiles",
      [...own, ...builtIn].map(({ element }) => element),
      invitation,
    ),
  ];
}

async function describe({ name, body }) {
  try {
    const about = await get(at`api/catalogue/${name}`);
    fill(body, about.problem ? notice("bad", "It cannot be loaded", prose(about.problem)) : description(about));
  } catch (error) {
    fill(body, problem("It cannot be described", error));
  }
}

function description({ summary, inputs, outputs, parameters }) {
  const tokens = (items, render) => (items.length > 0 ? h("div.tokens", items.map(render)) : faint("none"));
  const port = ({ name, type }) => h("code", name, type && faint(`: ${type}`));
  const parameter = (one) => h("code", one.name, one.default !== null && faint(` = ${one.default}`));
  return [
    summary && h("p", summary),
    facts([
      ["Inputs", tokens(inputs, port)],
      ["Outputs", tokens(outputs, port)],
      ["Parameters", tokens(parameters, parameter)],
    ]),
  ];
}
