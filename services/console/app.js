// The shell: sections, the theme, and which view an address shows.

import { report } from "./api.js";
import { fill, h } from "./dom.js";
import { editor } from "./editor/editor.js";
import { experiment } from "./experiments/experiment.js";
import { experiments } from "./experiments/list.js";
import { submit } from "./experiments/submit.js";
import { gateway, may } from "./gateway.js";
import { icon } from "./icons.js";
import { models } from "./models/list.js";
import { model } from "./models/model.js";
import { schemas, types } from "./namespace/browse.js";
import { entry } from "./namespace/entry.js";
import { register } from "./namespace/register.js";
import { translate } from "./namespace/translate.js";
import { type } from "./namespace/type.js";
import { catalogue } from "./views/catalogue.js";
import { conformanceReport, conformanceReports } from "./views/conformance.js";
import { session, sessions } from "./views/sessions.js";
import { button, empty, heading, href, linkButton } from "./widgets.js";

// Each section is offered only to those who have its right.
const SECTIONS = Object.entries({
  Experiments: "run",
  Editor: "run",
  Models: "read-schemas",
  Namespace: "read-schemas",
  Sessions: "run",
  Catalogue: "run",
  Conformance: "run",
}).flatMap(([label, right]) => (may(right) ? [label] : []));
const HOME = SECTIONS[0]?.toLowerCase() ?? "experiments";

// A view takes the address's parameters and a signal that aborts when it is left, and gives the page's content.
const VIEWS = new Map([
  ["experiments", experiments],
  ["experiments/new", submit],
  ["experiments/show", experiment],
  ["editor", editor],
  ["models", models],
  ["models/show", model],
  ["namespace", types],
  ["namespace/schemas", schemas],
  ["namespace/entry", entry],
  ["namespace/type", type],
  ["namespace/register", register],
  ["namespace/translate", translate],
  ["sessions", sessions],
  ["sessions/show", session],
  ["catalogue", catalogue],
  ["conformance", conformanceReports],
  ["conformance/show", conformanceReport],
]);

const main = document.querySelector("main");
let visit;

async function show() {
  const isFirst = !visit;
  visit?.abort();
  visit = new AbortController();
  const { signal } = visit;
  const [, given, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/);
  const path = given || HOME;
  showSections(path.split("/")[0]);
  report(null);
  main.ariaBusy = "true";
  let content;
  try {
    content = await (VIEWS.get(path) ?? missing)(Object.fromEntries(new URLSearchParams(query)), signal);
  } catch (error) {
    content = failed(error);
  }
  if (signal.aborted) return;
  main.replaceChildren();
  fill(main, content).ariaBusy = null;
  document.title = `${main.querySelector("h1").textContent} · devsgate`;
  scrollTo(0, 0);
  if (!isFirst) main.focus({ preventScroll: true });
}

function showSections(current) {
  const link = (label) => {
    const path = label.toLowerCase();
    return h("a", { href: href(path), "aria-current": path === current && "page" }, icon(path), label);
  };
  fill(document.querySelector("nav"), SECTIONS.map(link));
}

function missing() {
  const home = linkButton("Go to the start", href(HOME));
  return [heading("Not found"), h("div.card", empty("alert", "There is no such page", "Check the address.", home))];
}

function failed(error) {
  const title = { 403: "Not allowed", 404: "Not found" }[error.status] ?? "Something went wrong";
  const advice = error.status === 403 ? "Ask whoever runs this gateway for access." : "This page could not be loaded.";
  return [heading(title), h("div.card", empty("alert", error.message, advice, button("Try again", show)))];
}

function offerThemes() {
  const themes = new Map([
    ["", "System"],
    ["light", "Light"],
    ["dark", "Dark"],
  ]);
  const [control, { dataset }] = [document.getElementById("theme"), document.documentElement];
  const label = () => {
    const name = themes.get(dataset.theme) ?? "System";
    fill(control, icon("theme"), name).ariaLabel = `Theme: ${name}`;
  };
  control.addEventListener("click", () => {
    const names = [...themes.keys()];
    dataset.theme = names[(names.indexOf(dataset.theme ?? "") + 1) % names.length];
    label();
    try {
      localStorage.setItem("devsgate-theme", dataset.theme);
    } catch {
      // The choice then lasts until the page is left.
    }
  });
  label();
}

document.getElementById("skip").addEventListener("click", () => main.focus());
addEventListener("hashchange", show);
// A file dropped beside its target would otherwise replace the page.
for (const name of ["dragover", "drop"]) {
  addEventListener(name, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
offerThemes();
fill(
  document.getElementById("about"),
  gateway.user && h("b", gateway.user),
  gateway.version && `version ${gateway.version}`,
);
show();
