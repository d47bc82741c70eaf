// Replacements and upkeep: what the readings show, and what the user says.

import { put, remove } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { exact, MAINTENANCE } from "../../core/format.js";
import { field, form, numberInput, select } from "../../widgets/forms.js";
import { card, footnote } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { pagedTable } from "../../widgets/table.js";

export const maintenanceColumns = (words) => [
  [words.age, ({ cycle }) => exact(cycle), "number"],
  ["What", ({ kind }) => MAINTENANCE[kind]],
  ["Source", ({ stated }) => (stated ? "Stated" : "Found in the readings")],
];

export function maintenanceCard({ path, maintenance, logInputs, edited, words }) {
  const at = (cycle) => `${path}/maintenance/${encodeURIComponent(cycle)}`;
  const state = (cycle, kind) => put(at(cycle), { kind }).then(edited);
  const button = (action, submit) => form({ action, tone: "quiet", submit });
  function actions({ cycle, kind, stated }) {
    if (stated) return button("Withdraw", () => remove(at(cycle)).then(edited));
    return [button("Confirm", () => state(cycle, kind)), button("Overrule", () => state(cycle, "none"))];
  }
  const columns = [...maintenanceColumns(words), ["", (each) => h("div", { class: "row pager" }, actions(each))]];
  const list = region(logInputs, async () => {
    const done = await maintenance();
    return done.length ? pagedTable(columns, done.toReversed()) : footnote("None was stated or found.");
  });
  async function submit({ cycle, kind }, element) {
    await state(Number(cycle), kind);
    element.reset();
  }
  return card(
    {
      title: "Maintenance",
      about: "A replacement starts another life, and upkeep undoes some wear. The age counts on.",
    },
    list,
    form(
      { action: "State it", inline: true, submit },
      field(`Done at (${words.cycles})`, numberInput("cycle", { min: 0, required: true })),
      field("What was done", select("kind", Object.entries(MAINTENANCE))),
    ),
  );
}
