// A file's dates as they were read. A day taken for a month, or a wrong column, shows here.

import { date } from "../../core/dates.js";
import { counted, exact, unitLabel } from "../../core/format.js";
import { footnote } from "../../widgets/layout.js";
import { stackingTable } from "../../widgets/table.js";

const MOST_UNITS = 5;

/** `units` pairs each name with its rows, of which there are `count` in all. `zone` is that of dates that name none. */
export function datesPreview(units, count, { clock, zone }) {
  const dated = units
    .map(([name, rows]) => ({ name, rows: rows.filter((row) => row.measured_at) }))
    .filter(({ rows }) => rows.length > 0)
    .slice(0, MOST_UNITS);
  if (!dated.length) return null;
  const shown = (moment) => date(moment, clock);
  const inService = ({ rows }) => rows.find((row) => row.in_service_at)?.in_service_at;
  const columns = [
    ["Unit", ({ name }) => unitLabel(name), "name"],
    dated.some(inService) && ["In service since", (unit) => shown(inService(unit))],
    ["First read", ({ rows }) => shown(rows[0].measured_at)],
    ["Last read", ({ rows }) => shown(rows.at(-1).measured_at)],
    ["Readings", ({ rows }) => exact(rows.length), "number optional"],
  ];
  const notes = [
    count > dated.length && `These are ${dated.length} of the ${counted(count, "unit")}.`,
    `Dates that name no time zone are read in ${zone}.`,
    clock && !dated.every(inService) && "With no date of entering service, a unit's age counts from its first reading.",
  ];
  return [stackingTable(columns, dated), footnote(notes.filter(Boolean).join(" "))];
}
