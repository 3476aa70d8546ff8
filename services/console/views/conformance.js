// The reports of `devsgate conform` and `devsgate tap`.

import { at, drawing, get, getText, poll, url } from "../api.js";
import { fill, h, live } from "../dom.js";
import { icon } from "../icons.js";
import { brief, moment, whole } from "../format.js";
import {
  badge,
  bullets,
  card,
  command,
  empty,
  facts,
  faint,
  figures,
  heading,
  href,
  notice,
  problem,
  quoted,
  table,
  when,
} from "../widgets.js";

const VERDICTS = {
  fail: ["failed", "bad"],
  warning: ["warning", "warn"],
  pass: ["passed", "good"],
  not_run: ["not run"],
};

const verdict = (name) => badge(...(VERDICTS[name] ?? [name]));
const overall = (summary, incomplete) =>
  incomplete && summary.fail === 0
    ? badge("incomplete", "warn")
    : verdict(Object.keys(VERDICTS).find((name) => summary[name] > 0) ?? "not_run");

export async function conformanceReports(_, signal) {
  const list = live(reportTable);
  await poll(signal, async () => void list.show(await get("api/conformance")), 5000);
  return [heading("Conformance", { lead: "How well other implementations keep to DDSP." }), list];
}

function reportTable({ reports, total }) {
  if (reports.length === 0) {
    const advice = "Test an implementation with this gateway's data folder, and the report appears here:";
    return h(
      "div.card",
      empty("conformance", "No reports yet", advice, command(`devsgate conform ${url("ddsp")} --role supportive`)),
    );
  }
  const rows = reports.map(({ name, target, role, summary, incomplete, started, problem }) =>
    problem
      ? [problem, badge("unreadable", "bad"), ...Array(6).fill("")]
      : [
          h("a.name", { href: href("conformance/show", { name }) }, target || name),
          overall(summary, incomplete),
          role,
          ...[summary.pass, summary.fail, summary.warning, summary.not_run].map(whole),
          when(started),
        ],
  );
  const columns = ["Target", "Verdict", "Role", "Passed#", "Failed#", "Warnings#", "Not run#", "Started"];
  return card(
    "Reports",
    table(columns, rows),
    faint(total > rows.length ? `the latest ${rows.length} of ${whole(total)}` : total),
  );
}

export async function conformanceReport({ name }) {
  const path = at`api/conformance/${name}`;
  const report = await get(path);
  const { summary } = report;
  const group = (title, wanted) => {
    const cases = wanted.flatMap((name) => report.cases.filter((one) => one.verdict === name));
    return (
      cases.length > 0 &&
      card(
        title,
        cases.map((one) => caseRow(path, one)),
        faint(cases.length),
      )
    );
  };
  return [
    heading(report.target || name, {
      trail: { label: "Conformance", href: href("conformance") },
      beside: overall(summary, report.incomplete),
      lead: `Tested as ${report.role} on ${moment(report.started)}, in ${brief(report.seconds, 2)} s`,
      actions: h("a.button", { href: url(path), download: `${name}.json` }, icon("download"), "JSON"),
    }),
    figures([
      ["Passed", whole(summary.pass)],
      ["Failed", whole(summary.fail)],
      ["Warnings", whole(summary.warning)],
      ["Not run", whole(summary.not_run)],
    ]),
    report.notes.length > 0 && notice("warn", "Notes", bullets(report.notes)),
    group("To mend", ["fail", "warning"]),
    group("Passed", ["pass"]),
    group("Not run", ["not_run"]),
  ];
}

function caseRow(path, result) {
  const body = h("div.body.stack");
  const open = () =>
    fill(
      body,
      result.findings.every(({ rule }) => rule.id !== result.rule.id) && ruleText(result.rule),
      result.reason && h("p", "Not run: ", result.reason),
      result.findings.map((one, number) => finding(one, path + at`/cases/${result.id}/findings/${number}/diagram`)),
    );
  const row = h(
    "details.case",
    h("summary", verdict(result.verdict), h("span", quoted(result.title)), h("code.faint", result.id)),
    body,
  );
  row.addEventListener("toggle", open, { once: true });
  return row;
}

const ruleText = (rule) => h("p", h("b", `${rule.id} (${rule.level})`), " ", quoted(rule.text));

function finding({ rule, by, expected, actual, arrows, wire }, diagramPath) {
  const diagram = arrows.length > 0 && h("div.drawing");
  if (diagram) {
    getText(diagramPath).then(
      (svg) => fill(diagram, drawing(svg)),
      (error) => fill(diagram, problem("The diagram is missing", error)),
    );
  }
  return [
    ruleText(rule),
    facts([
      ["Broken by", by],
      ["Expected", expected],
      ["Actual", actual],
    ]),
    diagram,
    wire && h("details", h("summary", "On the wire"), h("pre.command", { tabindex: 0 }, wire)),
  ];
}
