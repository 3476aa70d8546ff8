// Submitting a model as an experiment.

import { get, send } from "../api.js";
import { h } from "../dom.js";
import { ask, confirmed, dropZone, field, form, input } from "../forms.js";
import { gateway } from "../gateway.js";
import { heading, href } from "../widgets.js";
import { TRAIL, WORKSPACES, address, resource, settings } from "./parts.js";

const FORMATS =
  "A structure document, DEVSML, CD++ or ActorDEVS, with its events and partition if it has them; or a zip.";

const WORKSPACE = { user: gateway.user ?? "console", service: "DDSP" };

let dropped = [];

/** Opens the view with these files chosen. */
export function submitDropped(files) {
  dropped = files;
  location.hash = href("experiments/new");
}

/** With an experiment's names, it replaces that one's model. */
export function submit(given) {
  const workspace = { user: given.user ?? WORKSPACE.user, service: given.service ?? WORKSPACE.service };
  const name = input("name", given.framework, { required: true, maxlength: 200 });
  let suggested = "";
  const zone = dropZone("Drop a model here, or choose its files", FORMATS, ([first]) => {
    if (name.value === suggested) name.value = suggested = first?.name.replace(/(?<=.)\.[^.]*$/, "") ?? "";
  });
  zone.add(dropped.splice(0));
  const [run, outcome] = [settings({ until: given.until, trace: given.trace ?? "top" }), h("div")];
  const submit = async (submitter) => {
    const key = { ...workspace, framework: name.value.trim() };
    if (!(await upload(key, zone.files, run.query()))) return;
    if (submitter?.name !== "later") await send("PUT", `${resource(key)}/simulation`);
    location.hash = address(key);
  };
  const actions = h(
    "div.actions",
    h("button.primary", "Submit and start"),
    h("button", { name: "later" }, "Submit only"),
  );
  const fields = [zone, field("Name", name), run, actions];
  const lead = [
    "Its classes must be in the ",
    h("a", { href: href("catalogue") }, "catalogue"),
    " of the domain that runs them.",
  ];
  return [
    heading("Submit a model", { trail: TRAIL, lead }),
    h("div.card.narrow", h("div.body", form({ submit, outcome, failure: "The model was not accepted" }, fields))),
    h("div.narrow", outcome),
  ];
}

/**
 * Asks how to run a structure document, which `read` gives, and opens its experiment. `last` has the names and settings
 * to offer, and `isOwn` if that experiment's model may be replaced unasked. `remember` is given the next `last`.
 */
export function askToRun(last, read, remember) {
  const [name, run] = [
    input("name", last.framework, { required: true, maxlength: 200 }),
    settings({ trace: "top", ...last }),
  ];
  const submit = async () => {
    const { user, service } = { ...WORKSPACE, ...last };
    const key = { user, service, framework: name.value.trim() };
    const files = [new File([await read()], "model.xml")];
    if (!(await upload(key, files, run.query(), last.isOwn && key.framework === last.framework))) return;
    await send("PUT", `${resource(key)}/simulation`);
    remember?.({ ...key, ...run.values(), isOwn: true });
    location.hash = address(key);
  };
  return ask(
    "Run as an experiment",
    { action: "Start", failure: "It cannot be run", submit },
    field("Experiment", name),
    run,
  );
}

/** False if the user chose to keep an experiment of that name. */
async function upload(key, files, query, isOwn) {
  if (files.length === 0) throw new Error("Choose a model file first.");
  // A URL would lose these before the gateway could refuse them.
  if (["", ".", ".."].includes(key.framework)) throw new Error("Give the experiment a name.");
  const exists = (await get(WORKSPACES)).experiments.some((known) => address(known) === address(key));
  const loss = "Its files, with any events, and the parameters set for it are replaced. Its runs are kept.";
  if (exists && !isOwn && !(await confirmed(`Replace the model of ${key.framework}?`, loss, "Replace"))) return false;
  const body = new FormData();
  files.forEach((file) => body.append("file", file));
  if (!exists) await send("PUT", resource(key));
  try {
    await send("POST", resource(key) + query, { body });
  } catch (error) {
    if (!exists) await send("DELETE", resource(key));
    throw error;
  }
  return true;
}
