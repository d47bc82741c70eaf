import { fleetPath, getAll } from "../core/api.js";
import { h } from "../core/dom.js";
import { exact, thresholdText } from "../core/format.js";
import { badge, heading, link } from "../widgets/layout.js";
import { region } from "../widgets/region.js";
import { pagedTable } from "../widgets/table.js";
import { modelName } from "./fleet/models.js";
import { welcomeView } from "./upload/new-fleet.js";

function state(fleet) {
  if (fleet.stale) return badge("Fitting", "info");
  if (fleet.error && fleet.histories) return badge("Fit failed", "error");
  return fleet.fit ? badge("Ready") : badge("Needs histories", "warning");
}

const nameOf = ({ name, description }) => [
  link(fleetPath(name), name),
  description && h("div", { class: "muted" }, description),
];

const COLUMNS = [
  ["Fleet", nameOf, "name"],
  ["Live units", (fleet) => exact(fleet.live_units), "number"],
  ["Histories", (fleet) => exact(fleet.histories), "number"],
  ["Threshold", (fleet) => thresholdText(fleet) ?? "None", "number"],
  ["Model", (fleet) => modelName(fleet.model)],
  ["State", state],
];

export async function fleetsView(visit) {
  const fleets = await visit.poll(() => getAll("/fleets"));
  const actions = link("/new", "New fleet", { class: "button primary" });
  const list = () => [
    heading({ title: "Fleets", about: "A fleet is components of one kind, which fail in the same ways.", actions }),
    h(
      "section",
      { class: "card" },
      region([fleets], (all) => pagedTable(COLUMNS, all, 50)),
    ),
  ];
  return fleets.value.length ? list() : welcomeView();
}
