// What every list of live units says of one: its name, its marks, when it is due and when it was read.

import { unitPath } from "../../core/api.js";
import { date, fromNow, hasPassed } from "../../core/dates.js";
import { h } from "../../core/dom.js";
import { DUE_RISK, quantileDate, unitLabel } from "../../core/format.js";
import { titleOf } from "../../core/messages.js";
import { badge, link } from "../../widgets/layout.js";
import { withNote } from "../../widgets/table.js";

const OVERDUE = { silent: "Overdue for a reading", due: "Overdue for repair" };

export const DUE_MEANING = "A repair is due when the chance that the unit has failed reaches 1 in 20.";

export const unitLink = (fleet, name) => link(unitPath(fleet, name), unitLabel(name));

/** What calls for action. */
export function alarms(unit) {
  if (unit.failed) return badge("Probably failed", "error");
  return [
    unit.p_failed >= DUE_RISK && badge("May have failed", "error"),
    unit.overdue && badge(OVERDUE[unit.overdue_reason] ?? "Overdue", "error"),
    unit.error && !unit.stale && badge("No prediction", "error"),
  ];
}

/** What bears on how far its figures can be trusted. */
export const caveats = (unit) => [
  unit.measurements === 0 && badge("No readings"),
  unit.stale && badge("Updating", "info"),
  [...new Set(unit.warning_codes.map(titleOf))].map((title) => badge(title, "warning")),
];

export function dueCell(unit, clock) {
  if (unit.failed) return h("span", { class: "late" }, "Now");
  const due = quantileDate(unit, DUE_RISK);
  if (!due) return "–";
  return h("span", { class: hasPassed(due) && "late" }, withNote(date(due, clock), fromNow(due, clock)));
}

export function lastReadCell({ last_measured_at: read, measurements }, clock) {
  if (!read) return measurements ? "No date" : "Never";
  return withNote(date(read, clock), fromNow(read, clock));
}
