// Every history, with its outcome.

import { fleetPath, get, getAll, unitPath } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { byUnitName, exact, number, quoted, wording } from "../../core/format.js";
import { Watched } from "../../core/watched.js";
import { field, textInput, whenTyped } from "../../widgets/forms.js";
import { card, empty } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { pagedTable } from "../../widgets/table.js";
import { outcomeForm, outcomeText } from "../unit/outcome.js";
import { ageText } from "../unit/timeline.js";
import { unitLink } from "./unit-cells.js";

const PAGE_SIZE = 10;

/** All of them. Only the first page of series gives a `last_value`: reading them all would be slow. */
async function readHistories(fleetName) {
  const path = fleetPath(fleetName);
  const [all, { items }] = await Promise.all([
    getAll(`${path}/units`, { role: "history" }),
    get(`${path}/series`, { points: 2 }),
  ]);
  const last = new Map(items.map(({ unit, values }) => [unit, values.at(-1)]));
  return all.map((each) => ({ ...each, unit: each.name, last_value: last.get(each.name) })).sort(byUnitName);
}

/** Each change of an outcome brings a new fit. The page, the search and the form outlast it. */
export function historyList(fleet) {
  const { name } = fleet.value;
  const words = wording(fleet.value);
  const [edits, page, search, chosen] = [0, 0, "", null].map((value) => new Watched(value));
  const edited = () => {
    edits.set(edits.value + 1);
    return fleet.refresh();
  };
  function change(history) {
    const about = { type: "button", class: "quiet", "aria-label": `Change the outcome of ${history.unit}` };
    return h("button", { ...about, onclick: () => chosen.set(history) }, "Change");
  }
  const columns = [
    ["History", ({ unit }) => unitLink(name, unit), "name"],
    ["Readings", (each) => exact(each.measurements), "number wide-only"],
    ["Last age", (each) => ageText(each.last_cycle, words.clock), "number"],
    ["Last reading", (each) => number(each.last_value, 4), "number wide-only"],
    ["Outcome", (each) => outcomeText(each, words)],
    ["", change, "number"],
  ];
  const list = region([fleet.part(({ fit, histories }) => [fit, histories]), edits, search], async (_, __, text) => {
    const rows = (await readHistories(name)).filter(({ unit }) => unit.toLowerCase().includes(text.toLowerCase()));
    return rows.length ? pagedTable(columns, rows, PAGE_SIZE, page) : empty("No history has such a name");
  });
  const editor = region([chosen], (history) => {
    if (!history) return null;
    const form = outcomeForm({ path: unitPath(name, history.unit), history, words, edited });
    queueMicrotask(() => form.elements.outcome.focus());
    return [h("h3", {}, `How did ${quoted(history.unit)} end?`), form];
  });
  const box = textInput(null, { type: "search", maxlength: 128 });
  const tools = field(
    "Find a history",
    whenTyped(box, () => search.set(box.value)),
  );
  return card({ title: "The histories", tools }, list, editor);
}
