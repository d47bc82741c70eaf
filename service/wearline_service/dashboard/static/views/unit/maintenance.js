// Replacements and upkeep: what the readings show, and what the user says.

import { put, remove } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { exact, MAINTENANCE } from "../../core/format.js";
import { field, form, requiredSelect } from "../../widgets/forms.js";
import { card, footnote } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { pagedTable } from "../../widgets/table.js";

const KIND_COLUMNS = [
  ["What", ({ kind }) => MAINTENANCE[kind]],
  ["Source", ({ stated }) => (stated ? "Stated" : "Found in the readings")],
];

export const maintenanceColumns = (words) => [[words.age, ({ cycle }) => exact(cycle), "number"], ...KIND_COLUMNS];

export function maintenanceCard({ path, maintenance, logInputs, start, timeline, edited }) {
  const at = (cycle) => `${path}/maintenance/${encodeURIComponent(cycle)}`;
  const state = (cycle, kind) => put(at(cycle), { kind }).then(edited);
  const button = (action, submit) => form({ action, tone: "quiet", submit });
  function actions({ cycle, kind, stated }) {
    if (stated) return button("Withdraw", () => remove(at(cycle)).then(edited));
    return [button("Confirm", () => state(cycle, kind)), button("Overrule", () => state(cycle, "none"))];
  }
  const buttons = ["", (each) => h("div", { class: "row pager" }, actions(each))];
  const list = region(logInputs, async () => {
    const done = await maintenance();
    const columns = [...timeline().columns(({ cycle }) => cycle), ...KIND_COLUMNS, buttons];
    return done.length ? pagedTable(columns, done.toReversed()) : footnote("None was stated or found.");
  });
  async function submit(entries, element) {
    await state(timeline().entered(entries), entries.kind);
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
      region([start], () => timeline().field("Done at", "Done on")),
      field("What was done", requiredSelect("kind", Object.entries(MAINTENANCE))),
    ),
  );
}
