// The editor's page: the parts, the canvas and the properties, and opening, saving, running and exporting.

import { get, send, sendJson } from "../api.js";
import { fill, h, live } from "../dom.js";
import { resource } from "../experiments/parts.js";
import { askToRun } from "../experiments/submit.js";
import { acceptDrops, ask, attempts, field, input, select } from "../forms.js";
import { may } from "../gateway.js";
import { askToExport, stored } from "../models/parts.js";
import { badge, bullets, button, heading, href, iconButton, notice, problem, quoted } from "../widgets.js";
import { behaviourView } from "./behaviour.js";
import { canvas } from "./canvas.js";
import { inspector } from "./inspector.js";
import { palette } from "./palette.js";
import { Work } from "./work.js";

const HINT = "Drag from port to port, or choose the two in turn. Shift selects several, and Delete removes.";
const TEXT_HINT = "A change to the text applies when you leave it, or with Ctrl-Enter.";

// It outlives the page, so that a look at a run loses nothing.
const work = new Work();

export async function editor(parameters, signal) {
  const on = (name, listener) => work.addEventListener(name, listener, { signal });
  const [messages, surface, properties] = [h("div.messages.stack"), canvas(work), inspector(work)];
  const warn = (warnings) =>
    warnings.length > 0 && fill(messages, notice("warn", "Warnings", bullets(warnings.map(quoted))));
  on("refusal", ({ detail }) => fill(messages, problem("That change was not made", detail)));

  const readFile = async (body, name) => {
    const opened = await (await send("POST", "api/editor/open", { body, query: { name } })).json();
    return { ...opened, finish: () => warn(opened.warnings) };
  };
  const attempt = attempts(messages);
  const openFile = attempt("The file cannot be opened", async ([file]) => {
    const { document, finish } = await readFile(file, file.name);
    if (await work.open(document)) finish();
  });
  const addFile = attempt("The file cannot be added", async ([file]) => {
    if (work.view.level.path.length === 1 && work.view.level.models.length === 1) return openFile([file]);
    const { document, finish } = await readFile(file, file.name);
    if (await work.edit({ action: "add", parent: work.level.name, part: { document } })) finish();
  });
  const write = async (format) => {
    const { text, warnings } = await sendJson("POST", "api/editor/export", { document: await work.settled(), format });
    if (format !== "ddsp") warn(warnings);
    return text;
  };

  const [parts] = await Promise.all([palette(work, surface.parentAt), start(parameters, readFile)]);
  if (!work.view) throw new Error(messages.textContent);
  if (!signal.aborted) history.replaceState(null, "", href("editor"));

  const [undo, redo] = [iconButton("Undo", "undo", work.undo), iconButton("Redo", "redo", work.redo)];
  const [title, saved, crumbs, findings] = [
    h("span"),
    live(savedBadge, "span"),
    live(path, "nav.crumbs"),
    live(verdict, "div.findings"),
  ];
  const [behaviour, hint] = [behaviourView(work), h("span")];
  const board = h(
    "div.board",
    h("header", crumbs, h("div.joined", undo, redo)),
    h("div.stage", acceptDrops(surface, addFile), behaviour, messages),
    h("footer", surface.status, hint),
    findings,
  );
  const element = h("div.card.editor", parts, board, properties);
  [crumbs.ariaLabel, findings.role] = ["Coupling level", "status"];
  const show = () => {
    const { state, view } = work;
    title.textContent = modelName();
    saved.show([state.origin.number, state.origin.of, state.origin.document === state.document]);
    crumbs.show(view.level.path);
    findings.show([
      view.problem,
      view.warnings,
      view.level.path.length + view.level.models.length === 2 && work.level.coupled,
    ]);
    [undo.ariaDisabled, redo.ariaDisabled] = [work.past.length === 0, work.future.length === 0];
    element.ariaBusy = work.pending > 0 || null;
    hint.textContent = work.level.behaviour ? TEXT_HINT : HINT;
    surface.show();
    behaviour.show();
    if (!behaviour.hidden && surface.contains(document.activeElement)) behaviour.querySelector("textarea").focus();
    parts.hidden = surface.hidden = !behaviour.hidden;
    properties.show();
  };
  on("change", show);
  on("start", () => {
    fill(messages);
    element.ariaBusy = true;
  });
  show();
  addEventListener("keydown", undoByKey, { signal });

  const chooser = h("input", { type: "file", hidden: true });
  chooser.addEventListener("change", () => openFile([...chooser.files]).then(() => (chooser.value = "")));
  const run = () =>
    askToRun(
      { framework: modelName(), ...work.state.origin.run },
      () => write("ddsp"),
      (run) => work.note({ run }),
    );
  const whenSettled = (action) => () => work.settled().then(action);
  const actions = [
    button("New", () => work.open(null)),
    button("Open a file", () => chooser.click()),
    chooser,
    button(
      "Export",
      whenSettled(() => askToExport(modelName(), write)),
      { symbol: "download" },
    ),
    may("read-schemas", "write-schemas") && button("Save", whenSettled(askToSave)),
    button("Run", whenSettled(run), { symbol: "play", kind: "primary" }),
  ];
  return [heading(title, { beside: saved, actions }), element];
}

const modelName = () => work.state.origin.name ?? work.view.level.path[0];

/** Opens what the address names: a new model, a stored one, a specialization of one, or an experiment's. */
async function start({ new: isNew, open, specialize, ...experiment }, readFile) {
  // What was being edited comes first, so that undoing goes back to it.
  const isShown = await work.enter();
  if (open || specialize) {
    const { name, of, versions, definition, number } = await get(stored(open ?? specialize));
    if (!definition.document) throw new Error(`${name} is an instance, and has only choices to change.`);
    const { document } = await readFile(definition.document);
    const latest = versions.at(-1).number;
    await work.open(
      document,
      open ? { name, of, number: latest, document: number === latest && document } : { of: specialize },
    );
  } else if (experiment.framework) {
    const { document } = await readFile(await (await send("GET", `${resource(experiment)}/model?format=ddsp`)).blob());
    await work.open(document, { run: experiment });
  } else if (isNew || (!isShown && !work.view)) await work.open(null);
}

async function askToSave() {
  const { origin } = work.state;
  const bases = (await get("store")).models.filter(({ kind, name }) => kind !== "instance" && name !== origin.name);
  const name = input("name", origin.name ?? (origin.of ? "" : modelName()), { required: true });
  const base = select(
    "specializes",
    [["", "Nothing: it is a template"], ...bases.map(({ name }) => [name, name])],
    origin.of?.split("@")[0],
  );
  const submit = async () => {
    const [document, wanted] = [work.state.document, name.value.trim()];
    const definition = base.value
      ? { kind: "specialization", of: base.value, document }
      : { kind: "template", document };
    const { of, number } = await sendJson("PUT", stored(wanted), definition, {
      after: wanted === origin.name ? origin.number : 0,
    });
    work.note({ name: wanted, of, number, document });
  };
  const fields = [
    field("Name", name),
    field("Specializes", base, "A specialization has the ports of its base, and can take its place."),
  ];
  await ask("Save to the store", { action: "Save", failure: "It was not saved", submit }, fields);
}

function undoByKey(event) {
  if (!(event.ctrlKey || event.metaKey) || event.target.closest("input, textarea, dialog")) return;
  const step = { z: event.shiftKey ? work.redo : work.undo, y: work.redo }[event.key.toLowerCase()];
  if (step) event.preventDefault();
  step?.();
}

function savedBadge([number, base, isSaved]) {
  return [
    base && [badge(`specializes ${base}`), " "],
    isSaved ? badge(`saved as version ${number}`, "good") : badge(number ? "changed" : "not saved"),
  ];
}

function path(names) {
  const outer = names
    .slice(0, -1)
    .map((name) => [button(name, () => work.enter(name), { kind: "quiet" }), h("span", "/")]);
  return [outer, h("b", names.at(-1))];
}

function verdict([error, warnings, isEmpty]) {
  const lines = [...(error?.split("\n") ?? []), ...warnings];
  if (lines.length === 0) return !isEmpty && badge("No problems found", "good");
  return [error ? badge("It cannot run", "bad") : badge("Warnings", "warn"), bullets(lines.map(quoted))];
}
