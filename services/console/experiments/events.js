// A run's events, a page at a time, from a time on and through a filter.

import { get } from "../api.js";
import { fill, h, live } from "../dom.js";
import { whole } from "../format.js";
import { input } from "../forms.js";
import { card, faint, iconButton, problem, table } from "../widgets.js";

const PAGE = 12;

/** A card whose `follow(path)` is given the run's views, or `null` to hide it, and whose `jump(time)` moves it. */
export function eventTable(signal) {
  // `starts` has the first row of each page that led to this one, and `place` the query that gives this one.
  let [path, place, starts, page, latest, timer] = [null, {}, [], null, 0, null];
  const [body, position] = [live(rows, "div.events"), faint("")];

  async function load() {
    const turn = ++latest;
    if (!path) return;
    const found = { events: [], next: null };
    try {
      // The gateway searches for only so long in one request.
      do {
        const from = found.next === null ? place : { start: found.next };
        const more = await get(`${path}/events`, { ...from, filter: filter.value, limit: PAGE - found.events.length });
        if (turn !== latest || signal.aborted) return;
        Object.assign(found, more, { events: [...found.events, ...more.events] });
      } while (found.next !== null && found.events.length < PAGE);
    } catch (error) {
      if (turn === latest) body.show({ message: error.message });
      return;
    }
    page = found;
    const [first, last] = [page.events[0], page.events.at(-1)];
    fill(position, first && `${whole(first.number + 1)} – ${whole(last.number + 1)} of ${whole(page.total)}`);
    [earlier.ariaDisabled, later.ariaDisabled] = [previous() === null, page.next === null];
    body.show({ events: page.events, isFiltered: isFiltered() });
  }

  const isFiltered = () => filter.value.trim() !== "";
  const first = () => page.events[0]?.number ?? page.total;
  const previous = () => starts.at(-1) ?? (isFiltered() || first() === 0 ? null : Math.max(first() - PAGE, 0));
  const turnTo = (start, before) => {
    if (start === null) return;
    [place, starts] = [{ start }, before];
    load();
  };
  const jump = (from) => {
    [place, starts] = [{ from }, []];
    load();
  };
  const earlier = iconButton("Earlier events", "left", () => turnTo(previous(), starts.slice(0, -1)));
  const later = iconButton("Later events", "right", () => turnTo(page.next, [...starts, first()]));
  const oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(() => jump(time.value.trim()), 200);
  };
  const filter = input("filter", "", {
    type: "search",
    "aria-label": "Filter the events",
    placeholder: "Model, port or value",
    oninput,
  });
  const time = input("time", "", {
    "aria-label": "Go to the time",
    placeholder: "Go to time",
    size: 10,
    onchange: oninput,
  });
  const element = card("Events", body, h("div.actions", position, filter, time, h("div.joined", earlier, later)));
  element.hidden = true;
  const follow = (next) => {
    if (path && next !== path) [place, starts] = [{ from: place.from }, []];
    [path, element.hidden] = [next, !next];
    load();
  };
  return Object.assign(element, { follow, jump });
}

function rows({ events, isFiltered, message }) {
  if (message) return problem("The events cannot be shown", { message });
  if (events.length === 0) return h("p.remark", `There is no ${isFiltered ? "such " : ""}event from here on.`);
  const row = ({ time, model, port, value, cut }) => [time, model, port, h("code", value, cut && "…")];
  return table(["Time#", "Model", "Port", "Value"], events.map(row));
}
