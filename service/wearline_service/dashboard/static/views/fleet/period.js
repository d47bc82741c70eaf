// The period that risk and spares are worked out over: how long it is, and when it starts.

import { fleetPath, get } from "../../core/api.js";
import { day, fromField, toField } from "../../core/dates.js";
import { quantile } from "../../core/format.js";

const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** A round number to plan over until the user chooses: a fifth of a usual life, or less if units have less left. */
export async function usualPeriod(fleetName) {
  const { items } = await get(`${fleetPath(fleetName)}/units`, { role: "live", limit: 50 });
  const measured = items.filter((unit) => unit.measurements || unit.quantiles);
  const left = (unit) => (unit.quantiles && quantile(unit, 0.5)) ?? 0;
  const fifth = median(measured.map((unit) => unit.last_cycle + left(unit))) / 5 || 100;
  const period = Math.min(fifth, median(measured.map(left)) || fifth);
  const power = 10 ** Math.floor(Math.log10(period));
  return Number(([1, 2, 5, 10].find((step) => 1.5 * step * power >= period) * power).toPrecision(1));
}

/** A date field's text if it is after today, or else "", which stands for today. An old link must not lower a risk. */
export function laterDay(text) {
  const isDay = /^\d{4}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text));
  return isDay && text > toField() ? text : "";
}

/** It is sent for every fleet, since any unit may have dates. One with none counts from its last reading anyway. */
export const asOf = (from) => fromField(from) ?? "now";

export const startText = (from) => (from ? day(fromField(from)) : "today");

/** The page itself says which units have no dates, and that is no news in a fleet where none has. */
export const apartFromDates = (warnings) => warnings.filter(({ code }) => code !== "not_dated");

/** Counted from now, a figure creeps from one poll to the next. Digits that are never shown must not cause a redraw. */
export const steady = (figure) => figure && Math.ceil(1e4 * figure) / 1e4;
