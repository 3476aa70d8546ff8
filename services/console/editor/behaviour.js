// A portable atomic model: its state diagram beside its text.

import { h, live } from "../dom.js";
import { stateDiagram } from "../models/states.js";
import { button, problem } from "../widgets.js";

/** What a new one starts as. */
export const STARTER = `the model server!
use parameter duration with type double and default "1"!
use job with type Object!

to start passivate in idle!
when in idle and receive in go to busy!
external event for idle with in <%
    job = messageList.get(0).getData();
%>!

hold in busy for time "duration"!
after busy output out!
output event for busy <% output.add(outOut, job); %>!
from busy go to idle!
`;

/** An element with `show()`, which is hidden unless the level is a portable model. */
export function behaviourView(work) {
  const text = h("textarea", { name: "text", "aria-label": "Text in DNL", spellcheck: "false" });
  let shown;
  const apply = () => {
    if (text.value !== shown) work.edit({ action: "set_text", model: work.level.name, text: (shown = text.value) });
  };
  text.addEventListener("change", apply);
  text.addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && apply());

  const goTo = (line) => {
    const lines = text.value.split("\n");
    const start = lines.slice(0, line - 1).reduce((sum, { length }) => sum + length + 1, 0);
    text.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
    text.focus();
  };
  const picture = live(
    (behaviour) =>
      behaviour.problem
        ? h(
            "div.body.stack",
            problem("The text has an error", { message: behaviour.problem }),
            behaviour.line && button(`Go to line ${behaviour.line}`, () => goTo(behaviour.line)),
          )
        : stateDiagram(behaviour),
    "div.picture",
  );
  const element = h("div.behaviour", picture, text);
  element.show = () => {
    const { behaviour } = work.level;
    element.hidden = !behaviour;
    if (!behaviour) return;
    picture.show(behaviour);
    const isTyped = document.activeElement === text && text.value !== shown;
    if (isTyped || work.pending > 0 || text.value === behaviour.text) return;
    text.value = behaviour.text;
    shown = text.value;
  };
  return element;
}
