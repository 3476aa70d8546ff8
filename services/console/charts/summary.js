// Series in figures: one that has a single value, and the statistics of the others.

import { h } from "../dom.js";
import { brief, seconds, whole } from "../format.js";
import { card, faint, figures, table } from "../widgets.js";

const STATISTICS = ["Values#", "Mean#", "Time average#", "Std. dev.#", "Least#", "Greatest#", "Last#"];

const figure = (number, digits = 5) => (Number.isFinite(number) ? brief(number, digits) : "–");

/** Each of `rows` is `{name, summaries}`, with a summary, or none, for each of `runs`, which are `{name, end}`. */
export function singleValues(rows, runs) {
  if (rows.length === 0) return null;
  const single = ({ name, summaries: [own, other] }) => [
    name,
    figure(own?.last, 7),
    own && faint(`at ${seconds(own.last_time)}`),
    runs.length > 1 && h("small.block", `${runs[1].name}: ${figure(other?.last, 7)}`),
  ];
  return h("div.singles", figures(rows.map(single)));
}

export function summaryCard(rows, runs) {
  if (rows.length === 0) return null;
  const lines = rows.flatMap(({ name, summaries }) =>
    summaries.map((summary, run) => [
      run === 0 && h("span.name", name),
      ...(runs.length > 1 ? [runs[run].name] : []),
      ...statistics(summary, runs[run].end),
    ]),
  );
  const columns = ["Series", ...(runs.length > 1 ? ["Run"] : []), ...STATISTICS];
  const element = card("Summary", table(columns, lines), faint("Of the whole run, whatever the zoom"));
  element.classList.add("summary", runs.length > 1 ? "paired" : "alone");
  return element;
}

/** The time average holds each value until the next, from the first to the run's `end`. */
function statistics(summary, end) {
  if (!summary) return STATISTICS.map(() => "–");
  const { count, mean, squares, least, greatest, last, integral } = summary;
  const average = (integral + last * (end - summary.last_time)) / (end - summary.first_time);
  const deviation = Math.sqrt((squares ?? NaN) / (count - 1));
  return [whole(count), ...[mean, average, deviation, least, greatest, last].map((number) => figure(number))];
}
