import { kaplanMeierChart, narrowingChart, truthChart } from "../../charts/life.js";
import { fleetPath } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { byUnitName, counted, cycles, number, percent, unitLabel, wording } from "../../core/format.js";
import { plain } from "../../core/messages.js";
import { form, selectChoice } from "../../widgets/forms.js";
import { card, columns, disclosure, empty, figures, footnote, notice, warnings } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { reportAge, reports } from "../../widgets/report.js";
import { pagedTable } from "../../widgets/table.js";

const LEAST_COVER = 0.8;

const TOLD_BY_CENSORED = ["cover", "interval_score"];

/** Table columns for rows that have `scores`. */
export const SCORE_COLUMNS = [
  ["Range held", "cover", percent],
  ["Failed before due", "early_failures", percent],
  ["Score", "interval_score", (score) => score.toFixed(2)],
  ["Within ±20 %", "alpha_lambda", percent],
  ["Accuracy", "relative_accuracy", percent],
  ["Reliable notice", "prognostic_horizon", cycles],
].map(([title, name, format]) => [
  title,
  ({ scores, censored }) => (scores && (!censored || TOLD_BY_CENSORED.includes(name)) ? format(scores[name]) : "–"),
  "number",
]);

export const SCORE_NOTE =
  "The score (an interval score) counts against ranges that are wide or that miss, in % of a typical life: lower is " +
  "better. Reliable notice (the prognostic horizon) is how long before failure the best guess stayed within 10 % " +
  "of the life.";

function verdict({ overall, scored_until }, words) {
  const narrow = overall.cover < LEAST_COVER;
  return [
    figures(
      {
        label: "Likely range held",
        value: percent(overall.cover),
        note: "of predictions; it should be about 90 %",
        urgent: narrow,
      },
      {
        label: "Failed before it was due",
        value: percent(overall.early_failures),
        note: "it should be about 5 %",
        urgent: overall.early_failures > 0.1,
      },
      { label: "Best guess within ±20 %", value: percent(overall.alpha_lambda), note: "of the true remaining life" },
      {
        label: "Reliable notice",
        value: cycles(overall.prognostic_horizon),
        unit: words.cycles,
        note: "before a failure",
      },
    ),
    scored_until &&
      footnote(
        `These hold up to the age of ${cycles(scored_until)} ${words.cycles}. Too few histories were followed further.`,
      ),
    narrow &&
      notice(
        "warning",
        "The likely ranges were too narrow",
        "Leave more margin than they suggest, and compare other models.",
      ),
  ];
}

function details({ units: scored, not_scored, survival }, chosen, words) {
  const units = scored.toSorted(byUnitName);
  const shown = (name) => units.find((each) => each.unit === name) ?? units[0];
  const tools = selectChoice(
    "History",
    chosen,
    units.map(({ unit }) => [unit, unitLabel(unit)]),
  );
  const unitColumns = [
    ["History", (each) => unitLabel(each.unit), "name"],
    ["Life", (each) => `${each.censored ? "Over " : ""}${number(each.life, 4)}`, "number"],
    ...SCORE_COLUMNS,
  ];
  const failures = units.filter((each) => !each.censored).flatMap((each) => each.points);
  const about =
    "The two lines should agree. The black one (Kaplan–Meier) counts each history for as long as it ran, with no model.";
  function alongItsLife(name) {
    const { points, life, censored } = shown(name);
    return narrowingChart(points, words, life, censored ? "It lasted at least" : undefined);
  }
  return [
    survival &&
      card({ title: "Do the predicted lives match the histories?", about }, kaplanMeierChart(survival, words)),
    units.length > 0 &&
      columns(
        card(
          { title: "Predictions of the failures", about: "Each was made without the history that it predicts." },
          failures.length > 0 ? truthChart(failures, words) : empty("No failure was predicted"),
        ),
        card({ title: "One history, along its life", tools }, region([chosen], alongItsLife)),
      ),
    card(
      { title: "Each history" },
      pagedTable(unitColumns, units),
      footnote(SCORE_NOTE),
      units.some((each) => each.censored) &&
        footnote("A life “over” some age was not seen to end. Its scores are the best that they can turn out."),
      not_scored.length > 0 &&
        footnote(`Not scored, but learned from: ${counted(not_scored.length, "history", "histories")}.`),
    ),
  ];
}

export async function backtestTab(visit, fleet) {
  const words = wording(fleet.value);
  const backtests = await reports(visit, `${fleetPath(fleet.value.name)}/backtests`, "backtest");
  const chosen = visit.choice("unit", "");
  const about =
    "A backtest hides histories from the model, predicts them along their lives, and checks what came true.";
  const run = form({ action: "Run a backtest", submit: () => backtests.start() });
  return region([backtests.latestId, fleet.part(({ fit }) => fit)], async (id) => {
    const report = id && (await backtests.read(id));
    const summary = report && [
      verdict(report, words),
      warnings(report.warnings),
      disclosure("How it was tested", h("p", { class: "muted" }, plain(report.explanation))),
      reportAge(report),
    ];
    return [
      card({ title: "How far can I trust this?", about, tools: run }, backtests.status, summary),
      report && details(report, chosen, words),
    ];
  });
}
