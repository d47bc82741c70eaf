// How many spares?

import { failuresChart } from "../../charts/decisions.js";
import { fleetPath, get } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { counted, exact, number, wording } from "../../core/format.js";
import { card, empty, figures, footnote, waiting, warnings } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { apartFromDates, asOf, startText, steady } from "./period.js";

const SURE = 0.95;
const tenths = (count) => number(Math.round(10 * count) / 10);

function content(failures, dated, words) {
  const { units, mean, failed, expected_sudden, quantiles, distribution, within, from, correlation, stale } = failures;
  if (!units) return stale ? waiting("Predicting…") : empty("No unit has a prediction yet");
  const spares = quantiles.find(({ q }) => q === SURE).failures;
  const already = failed >= 0.5 ? `; ${tenths(failed)} ${from && dated ? "before it starts" : "failed already"}` : "";
  const sudden = expected_sudden >= 0.05 ? `; ${tenths(expected_sudden)} sudden` : "";
  const start = dated ? startText(from) : "each unit's last reading";
  const someUndated = dated && failures.warnings.some(({ code }) => code === "not_dated");
  return [
    h(
      "p",
      { class: "muted" },
      `Within ${exact(within)} ${words.cycles}, counted from ${start}, if none is replaced first.`,
    ),
    figures(
      { label: "Expected failures", value: tenths(mean), note: `of ${counted(units, "unit")}${already}${sudden}` },
      { label: "Spares to hold", value: exact(spares), note: "enough 19 times in 20" },
    ),
    failuresChart(distribution, spares),
    warnings(apartFromDates(failures.warnings)),
    footnote(
      correlation > 0 && "This allows for all units wearing faster, or slower, than the histories suggest.",
      someUndated && " Units with no dates count from their last reading, so more may fail than this says.",
      stale && " Some predictions are being updated.",
    ),
  ];
}

/** `period` and `dated` are Watched. */
export async function sparesCard(visit, fleet, period, dated) {
  async function look() {
    const { within, from } = period.value;
    const query = { within, as_of: asOf(from), q: SURE };
    const { as_of, mean, failed, expected_sudden, distribution, ...rest } = await get(
      `${fleetPath(fleet.name)}/failures`,
      query,
    );
    return {
      ...rest,
      from,
      mean: steady(mean),
      failed: steady(failed),
      expected_sudden: steady(expected_sudden),
      distribution: { ...distribution, probability: distribution.probability.map(steady) },
    };
  }
  const failures = await visit.poll(look, { inputs: [period], busy: ({ stale }) => stale });
  const draw = (found, isDated) => content(found, isDated, wording(fleet));
  return card({ title: "How many spares?" }, region([failures, dated], draw));
}
