// When should I act?

import { onCalendar } from "../../charts/calendar.js";
import { costChart, riskChart } from "../../charts/decisions.js";
import { date, fromNow, hasPassed } from "../../core/dates.js";
import { chance, deadline, exact, number, percent } from "../../core/format.js";
import { fields, numberChoice } from "../../widgets/forms.js";
import { card, figures, footnote } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { usualPeriod } from "../fleet/period.js";
import { isAllButOver } from "./headline.js";
import { calendarOf } from "./timeline.js";

const suddenPart = ({ p_sudden_failure }) =>
  p_sudden_failure > 0 ? `; ${chance(p_sudden_failure)} is from sudden failure` : "";

/** After a `wait` from the age `now`; or on the date `moment`, where there is one. */
function actIn(label, wait, now, moment, words) {
  const { clock } = words;
  if (!wait || hasPassed(moment)) {
    const note = moment && fromNow(moment, clock).endsWith("ago") && `that was on ${date(moment, clock)}`;
    return { label, value: "Now", note, urgent: true };
  }
  if (moment) return { label, value: date(moment, clock), note: fromNow(moment, clock) };
  return { label, value: `in ${deadline(wait)}`, unit: words.cycles, note: `at the age of ${deadline(wait, now)}` };
}

function riskCard({ prediction, timeInputs, ask, words }, within, accepted) {
  const content = region([prediction, within, accepted, ...timeInputs], async (known, period, level) => {
    if (!known) return null;
    const [risk, distribution] = await Promise.all([
      ask("risk", { within: period, max_risk: level / 100 }),
      ask("rul/distribution", { draws: 0 }),
    ]);
    const start = risk.usage ? "now" : "its last reading";
    const note = `within ${exact(period)} ${words.cycles} from ${start}`;
    const isCutShort = period > risk.horizon && risk.p_failure < 0.99;
    const chart = !isAllButOver(distribution) && riskChart(distribution, risk, `Wait from ${start} (${words.cycles})`);
    return [
      figures(
        {
          label: "Chance of failure",
          value: chance(risk.p_failure),
          note:
            (isCutShort ? `at least, since ${exact(period)} ${words.cycles} is too far to tell` : note) +
            suddenPart(risk),
          urgent: risk.p_failure > risk.max_risk,
        },
        actIn(`Latest time at ${exact(level)} % risk`, risk.latest_in, risk.cycle, risk.latest_date, words),
      ),
      chart && onCalendar(chart, calendarOf(risk, words, risk.cycle), "If it waits until"),
    ];
  });
  const choices = fields(
    numberChoice(`Period (${words.cycles})`, within),
    numberChoice("Accepted risk (%)", accepted, { min: 0.1, max: 99 }),
  );
  return card({ title: "How long can it wait?" }, choices, content);
}

const perAge = (words) => `per ${words.cycles.replace(/(?<=\w{3})s$/, "")}`;

function costFigures(advice, words) {
  if (advice.replace_in === null) {
    return figures({ label: "Cheapest plan", value: "Let it run", note: "no planned replacement pays at these costs" });
  }
  const saving = advice.cost_rate === null ? 0 : 1 - advice.cost_rate / advice.run_to_failure_rate;
  const rates = `${number(advice.cost_rate)} against ${number(advice.run_to_failure_rate)}`;
  const cheapest = actIn("Cheapest replacement", advice.replace_in, advice.cycle, advice.replace_date, words);
  return figures(cheapest, {
    label: "Saving against running to failure",
    value: percent(Math.max(saving, 0)),
    note: advice.cost_rate !== null && `${rates} ${perAge(words)}, in the long run`,
  });
}

function costCard({ prediction, timeInputs, ask, words }, planned, unplanned) {
  const inputs = [prediction, planned, unplanned, ...timeInputs];
  const content = region(inputs, async (known, planned_cost, unplanned_cost) => {
    if (!known) return null;
    const [advice, rul] = await Promise.all([ask("replacement", { planned_cost, unplanned_cost }), ask("rul")]);
    const hasChoice = !isAllButOver(rul) && advice.curve.cycles.length > 1;
    const chart = hasChoice && costChart(advice, `Age at replacement (${words.cycles})`, `Cost ${perAge(words)}`);
    return [
      costFigures(advice, words),
      chart && onCalendar(chart, calendarOf(advice, words), "If it is replaced on"),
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
