import { fleetPath, get } from "../../core/api.js";
import { quantile } from "../../core/format.js";

/** A round number near a tenth of the live units' lives, to plan over until the user chooses. */
export async function usualPeriod(fleetName) {
  const { items } = await get(`${fleetPath(fleetName)}/units`, { role: "live", limit: 50 });
  const lives = items.filter((unit) => unit.quantiles).map((unit) => unit.cycle + (quantile(unit, 0.5) ?? 0));
  const tenth = lives.toSorted((a, b) => a - b)[Math.floor(lives.length / 2)] / 10 || 100;
  const power = 10 ** Math.floor(Math.log10(tenth));
  return Number(([1, 2, 5, 10].find((step) => 1.5 * step * power >= tenth) * power).toPrecision(1));
}
