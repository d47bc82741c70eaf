import { fleetPath, get } from "../../core/api.js";
import { quantile } from "../../core/format.js";

const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** A round number to plan over until the user chooses: a fifth of a usual life, or less if units have less left. */
export async function usualPeriod(fleetName) {
  const { items } = await get(`${fleetPath(fleetName)}/units`, { role: "live", limit: 50 });
  const measured = items.filter((unit) => unit.measurements);
  const left = (unit) => (unit.quantiles && quantile(unit, 0.5)) ?? 0;
  const fifth = median(measured.map((unit) => unit.last_cycle + left(unit))) / 5 || 100;
  const period = Math.min(fifth, median(measured.map(left)) || fifth);
  const power = 10 ** Math.floor(Math.log10(period));
  return Number(([1, 2, 5, 10].find((step) => 1.5 * step * power >= period) * power).toPrecision(1));
}
