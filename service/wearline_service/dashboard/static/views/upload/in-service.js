// An inspection log often holds past and present units together, and only the user knows which are which.

import { fromNow, unitsBetween } from "../../core/dates.js";
import { h } from "../../core/dom.js";
import { unitLabel } from "../../core/format.js";
import { tick } from "../../widgets/forms.js";
import { disclosure, footnote } from "../../widgets/layout.js";

const RECENT_DAYS = 400; // a yearly inspection, and some delay
const MOST_OFFERED = 2000; // each takes a request of its own

/** The dated units whose end the file does not state, the last read first. */
function unended(rows) {
  return [...Map.groupBy(rows, (row) => row.unit)]
    .filter(([, own]) => own.at(-1).measured_at && !own.some((row) => row.outcome))
    .map(([name, own]) => ({ name, read: own.at(-1).measured_at }))
    .sort((a, b) => new Date(b.read) - new Date(a.read));
}

/** Asks which units of a file of histories still run. `chosen()` gives their names; `ticked` are so at first. */
export function inServiceChoice(rows, ticked) {
  const found = unended(rows);
  const units = found.length <= MOST_OFFERED ? found : [];
  const ticks = units.map(({ name, read }) =>
    tick(`${unitLabel(name)}, read ${fromNow(read)}`, null, ticked.has(name)),
  );
  const boxes = ticks.map((label) => label.querySelector("input"));
  const chosen = () => units.filter((_, place) => boxes[place].checked).map(({ name }) => name);
  if (!units.length) return { element: null, chosen };
  const setAll = (text, checked) =>
    h("button", { type: "button", onclick: () => boxes.map((box) => Object.assign(box, { checked })) }, text);
  const element = disclosure(
    "Are some of these units still in service?",
    h(
      "div",
      { class: "question" },
      footnote("Tick those that are, and they get due dates. The others become histories, which teach the model."),
      h("div", { class: "fields scrolling" }, ticks),
      h("div", { class: "row" }, setAll("Tick all", true), setAll("Tick none", false)),
    ),
  );
  element.open = ticked.size > 0 || unitsBetween(units[0].read, new Date(), "days") < RECENT_DAYS;
  return { element, chosen };
}
