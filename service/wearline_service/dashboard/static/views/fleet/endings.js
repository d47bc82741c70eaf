// What a fit found of how lives end, and of maintenance.

import { exact, number, wording } from "../../core/format.js";
import { card, figures, footnote } from "../../widgets/layout.js";
import { pagedTable } from "../../widgets/table.js";
import { maintenanceColumns } from "../unit/maintenance.js";
import { unitLink } from "./unit-cells.js";

const estimate = (label, found, unit) =>
  found && { label, value: number(found.median), unit, note: `likely ${number(found.q05)} to ${number(found.q95)}` };

function shapeMeaning({ q05, q95 }) {
  if (q05 > 1) return "A shape above 1: such failures grow likelier with age.";
  if (q95 < 1) return "A shape below 1: such failures are likeliest in young units.";
  return "The shape may be 1, at which such failures are as likely at any age.";
}

export function endingsCard({ lives, sudden_failures: sudden }, fleet) {
  const wears = fleet.threshold !== null || lives.worn_out > 0;
  return card(
    { title: "How lives end" },
    figures(
      wears && { label: "Wore out", value: exact(lives.worn_out) },
      { label: wears ? "Failed suddenly" : "Failed", value: exact(lives.sudden) },
      { label: "Had not failed", value: exact(lives.censored), note: "known only to have lasted" },
      estimate("Weibull shape", sudden?.weibull_shape),
      estimate("Weibull scale", sudden?.weibull_scale, wording(fleet).cycles),
      estimate("Sudden risk, worn against new", sudden?.hazard_ratio_at_threshold, "times"),
    ),
    sudden && footnote(wears && "The Weibull law is that of the sudden failures. ", shapeMeaning(sudden.weibull_shape)),
  );
}

export function fleetMaintenanceCard(maintenance, fleet) {
  const columns = [
    ["History", ({ unit }) => unitLink(fleet.name, unit), "name"],
    ...maintenanceColumns(wording(fleet)),
  ];
  const about = "Open a history to confirm or overrule what was found in it.";
  return card({ title: "Maintenance in the histories", about }, pagedTable(columns, maintenance));
}
