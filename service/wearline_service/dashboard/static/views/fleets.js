// The start page: what needs attention, and then every fleet.

import { fleetPath, get, getAll } from "../core/api.js";
import { isDated } from "../core/dates.js";
import { h } from "../core/dom.js";
import { counted, exact, listed, thresholdText } from "../core/format.js";
import { plain } from "../core/messages.js";
import { Watched } from "../core/watched.js";
import { badge, card, footnote, heading, link, notice } from "../widgets/layout.js";
import { region } from "../widgets/region.js";
import { pagedTable, stackingTable, withNote } from "../widgets/table.js";
import { fitFailed, modelName } from "./fleet/models.js";
import { alarms, DUE_MEANING, dueCell, lastReadCell, unitLink } from "./fleet/unit-cells.js";
import { welcomeView } from "./upload/new-fleet.js";

const MOST_UNITS = 10; // so that the fleets stay in sight
const AT_RISK_MEANING = "Only an alert marks units as at risk. In a fleet with none, look at its list of units.";

function state(fleet) {
  const { failed, overdue, at_risk, unpredicted, undelivered } = fleet;
  const marks = [
    failed > 0 && badge(`${exact(failed)} failed`, "error"),
    overdue > 0 && badge(`${exact(overdue)} overdue`, "error"),
    at_risk > 0 && badge(`${exact(at_risk)} at risk`, "warning"),
    fleet.fit && unpredicted > 0 && badge(`${exact(unpredicted)} with no prediction`, "warning"),
    undelivered > 0 && badge(`${counted(undelivered, "alert")} not sent`, "warning"),
    fitFailed(fleet) && badge("Learning failed", "error"),
    fleet.stale && badge("Learning", "info"),
  ].filter(Boolean);
  if (marks.length) return marks;
  if (!fleet.fit) return badge("Needs histories", "warning");
  if (!fleet.live_units) return badge("No live units");
  if (fleet.rules) return badge("Nothing flagged");
  return link(`${fleetPath(fleet.name)}/alerts`, "No alert set", { class: "badge" });
}

const nameOf = ({ name, description }) => [
  link(fleetPath(name), name),
  description && h("div", { class: "muted" }, description),
];

const FLEET_COLUMNS = [
  ["Fleet", nameOf, "name"],
  ["State", state, "whole"],
  ["Live units", (fleet) => exact(fleet.live_units), "number"],
  ["Histories", (fleet) => exact(fleet.histories), "number"],
  ["Threshold", (fleet) => thresholdText(fleet) ?? "None", "number optional"],
  ["Model", (fleet) => modelName(fleet.model), "optional"],
];

function urgentTable(units, fleets) {
  const clocks = new Map(fleets.map(({ name, clock }) => [name, clock]));
  const dated = units.some(isDated);
  const atRisk = ({ failed, alerts }) => !failed && alerts.length > 0 && badge(`At risk: ${listed(alerts)}`, "warning");
  const columns = [
    [
      "Unit",
      (unit) => withNote(unitLink(unit.fleet, unit.name), ["in ", link(fleetPath(unit.fleet), unit.fleet)]),
      "name",
    ],
    ["Why", (unit) => [alarms(unit), atRisk(unit)], "whole"],
    dated && ["Repair due", (unit) => dueCell(unit, clocks.get(unit.fleet))],
    dated && ["Last read", (unit) => lastReadCell(unit, clocks.get(unit.fleet))],
  ];
  return [stackingTable(columns, units), dated && footnote(DUE_MEANING)];
}

/** What keeps a whole fleet from warning anybody. */
function faults(fleet) {
  const { name, fit, live_units, unpredicted, undelivered } = fleet;
  const say = (text, tab = "") => notice("warning", null, link(fleetPath(name) + tab, name), `: ${text}`);
  return [
    fitFailed(fleet) && say(`the model could not be learned. ${plain(fleet.error)}`),
    !fit && !fleet.stale && !fitFailed(fleet) && live_units > 0 && say("no unit is predicted until it has histories."),
    fit && unpredicted > 0 && say(`${counted(unpredicted, "unit")} could not be predicted.`),
    undelivered > 0 && say(`${counted(undelivered, "alert")} could not be sent.`, "/alerts"),
  ].filter(Boolean);
}

function attention({ fleets, units, total }) {
  const notices = fleets.flatMap(faults);
  const more = total > units.length ? `The first ${units.length} are listed here, and all in their fleets.` : null;
  if (!total && !notices.length)
    return card({ title: "Needs attention" }, h("p", {}, "No unit has failed, is overdue or has set off an alert."));
  const about = total > 0 && [`${counted(total, "unit")}, across all fleets. `, more];
  return card({ title: "Needs attention", about }, notices, total > 0 && urgentTable(units, fleets));
}

async function look() {
  const [all, urgent] = await Promise.all([getAll("/fleets"), get("/attention", { limit: MOST_UNITS })]);
  const counts = new Map(urgent.fleets.map((fleet) => [fleet.name, fleet]));
  return { ...urgent, fleets: all.map((fleet) => ({ ...counts.get(fleet.name), ...fleet })) };
}

export async function fleetsView(visit) {
  const found = await visit.poll(look);
  if (!found.value.fleets.length) return welcomeView();
  const page = new Watched(0);
  const list = (fleets) => pagedTable(FLEET_COLUMNS, fleets, 50, page, stackingTable);
  return [
    heading({ title: "Fleets", actions: link("/new", "New fleet", { class: "button primary" }) }),
    region([found], attention),
    card(
      { title: "All fleets", about: "A fleet is components of one kind, which fail in the same ways." },
      region([found.part(({ fleets }) => fleets)], list),
      footnote(AT_RISK_MEANING),
    ),
  ];
}
