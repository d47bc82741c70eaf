// When should I act?

import { costChart, riskChart } from "../../charts/decisions.js";
import { get } from "../../core/api.js";
import { chance, deadline, exact, number, percent } from "../../core/format.js";
import { fields, numberChoice } from "../../widgets/forms.js";
import { card, figures, footnote } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { usualPeriod } from "../fleet/period.js";

const suddenPart = ({ p_sudden_failure }) =>
  p_sudden_failure > 0 ? `; ${chance(p_sudden_failure)} is from sudden failure` : "";

function actIn(label, wait, now, words) {
  if (!wait) return { label, value: "Now", urgent: true };
  return { label, value: `in ${deadline(wait)}`, unit: words.cycles, note: `at the age of ${deadline(wait, now)}` };
}

function riskCard({ path, prediction, words }, within, accepted) {
  const content = region([prediction, within, accepted], async (known, period, level) => {
    if (!known) return null;
    const [risk, distribution] = await Promise.all([
      get(`${path}/risk`, { within: period, max_risk: level / 100 }),
      get(`${path}/rul/distribution`, { draws: 0 }),
    ]);
    const note =
      period > risk.horizon ? "at least: that passes the horizon" : `within ${exact(period)} ${words.cycles}`;
    return [
      figures(
        {
          label: "Chance of failure",
          value: chance(risk.p_failure),
          note: note + suddenPart(risk),
          urgent: risk.p_failure > risk.max_risk,
        },
        actIn(`Latest time at ${exact(level)} % risk`, risk.latest_in, risk.cycle, words),
      ),
      riskChart(distribution, risk, words),
    ];
  });
  const choices = fields(
    numberChoice(`Period (${words.cycles})`, within),
    numberChoice("Accepted risk (%)", accepted, { min: 0.1, max: 99 }),
  );
  return card({ title: "How long can it wait?" }, choices, content);
}

function costFigures(advice, words) {
  if (advice.replace_in === null) {
    return figures({ label: "Cheapest plan", value: "Let it run", note: "no planned replacement pays at these costs" });
  }
  const saving = advice.cost_rate === null ? 0 : 1 - advice.cost_rate / advice.run_to_failure_rate;
  const rates = `${number(advice.cost_rate)} against ${number(advice.run_to_failure_rate)}`;
  return figures(actIn("Cheapest replacement", advice.replace_in, advice.cycle, words), {
    label: "Saving against running to failure",
    value: percent(Math.max(saving, 0)),
    note: `a cost rate of ${rates}`,
  });
}

function costCard({ path, prediction, words }, planned, unplanned) {
  const content = region([prediction, planned, unplanned], async (known, planned_cost, unplanned_cost) => {
    if (!known) return null;
    const advice = await get(`${path}/replacement`, { planned_cost, unplanned_cost });
    return [
      costFigures(advice, words),
      advice.curve.cycles.length > 1 && costChart(advice, words),
      footnote(
        advice.p_failure !== null &&
          `The chance that it fails first is ${chance(advice.p_failure)}${suddenPart(advice)}. `,
        "Enter your own costs: only their ratio sets the time.",
      ),
    ];
  });
  const choices = fields(numberChoice("Cost if planned", planned), numberChoice("Cost after a failure", unplanned));
  return card({ title: "When is replacing cheapest?" }, choices, content);
}

/** Costs and the accepted risk belong to the fleet, so they start as they were last entered for any of its units. */
function remembered(visit, fleetName, name, fallback) {
  const place = JSON.stringify(["wearline", fleetName, name]);
  const choice = visit.choice(name, Number(localStorage.getItem(place)) || fallback);
  choice.onChange((value) => localStorage.setItem(place, value));
  return choice;
}

export async function adviceCards(visit, subject) {
  const fleetName = subject.fleet.value.name;
  const within = visit.choice("within", await usualPeriod(fleetName));
  return [
    riskCard(subject, within, remembered(visit, fleetName, "risk", 5)),
    costCard(subject, remembered(visit, fleetName, "planned", 1000), remembered(visit, fleetName, "unplanned", 5000)),
  ];
}
