// Which units need me first, and how many spares?

import { failuresChart } from "../../charts/decisions.js";
import { fleetPath, get, unitPath } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { chance, counted, exact, interval, inWords, life, number, quantile, wording } from "../../core/format.js";
import { Watched } from "../../core/watched.js";
import { field, numberChoice, textInput, whenTyped } from "../../widgets/forms.js";
import {
  badge,
  card,
  empty,
  figures,
  footnote,
  link,
  stack,
  waiting,
  warnings,
  withSide,
} from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { pager, rangeBar, table } from "../../widgets/table.js";
import { fitWarnings } from "./fit.js";
import { usualPeriod } from "./period.js";

const PAGE_SIZE = 25;
const SURE = 0.95;
const FIRST_STEPS = {
  history: ["No histories yet", "Predictions need the readings of past units to learn from.", "Upload histories"],
  live: ["No live units yet", "Add the readings or ages of units in service.", "Upload live readings"],
};

function notes(unit) {
  return [
    unit.p_failed >= 0.05 && badge(unit.p_failed >= 0.5 ? "Probably failed" : "May have failed", "error"),
    unit.error && !unit.stale && badge("No prediction", "error"),
    unit.measurements === 0 && badge("No readings"),
    unit.stale && badge("Updating", "info"),
    [...new Set(unit.warning_codes)].map((code) => badge(inWords(code), "warning")),
  ];
}

function unitTable(fleet, units) {
  const scale = Math.max(...units.flatMap((unit) => (unit.quantiles ?? []).map(({ rul }) => rul ?? 0))) || 1;
  const share = (unit, q) => (quantile(unit, q) ?? scale) / scale;
  const predicted = (cell) => (unit) => (unit.quantiles ? cell(unit) : "–");
  const risk = (unit) => h("span", { class: "risk" }, chance(unit.p_failure), rangeBar(0, unit.p_failure));
  return table(
    [
      ["#", (unit) => exact(unit.rank), "number muted"],
      ["Unit", (unit) => [link(unitPath(fleet.name, unit.name), unit.name), notes(unit)], "name"],
      ["Risk", predicted(risk), "number"],
      units.some((unit) => unit.p_sudden_failure > 0) && [
        "Sudden part",
        predicted((unit) => chance(unit.p_sudden_failure)),
        "number",
      ],
      ["Age", (unit) => number(unit.last_cycle, 7), "number"],
      ["Life left", predicted((unit) => life(quantile(unit, 0.5))), "number"],
      ["90 % interval", predicted((unit) => interval(quantile(unit, 0.05), quantile(unit, 0.95))), "number"],
      ["", (unit) => unit.quantiles && rangeBar(share(unit, 0.05), share(unit, 0.95), share(unit, 0.5)), "drawing"],
    ],
    units,
  );
}

async function rankingCard(visit, fleet, within) {
  const words = wording(fleet);
  const search = visit.choice("search", "");
  const query = new Watched({ within: within.value, search: search.value, cursors: [] });
  for (const choice of [within, search])
    choice.onChange(() => query.set({ within: within.value, search: search.value, cursors: [] }));
  async function look() {
    const { cursors, ...rest } = query.value;
    return {
      cursors,
      ...(await get(`${fleetPath(fleet.name)}/risks`, { ...rest, limit: PAGE_SIZE, cursor: cursors.at(-1) })),
    };
  }
  const ranking = await visit.poll(look, { inputs: [query], busy: ({ items }) => items.some((unit) => unit.stale) });
  const box = textInput(null, { type: "search", value: search.value, maxlength: 128 });
  const tools = [
    field(
      "Find a unit",
      whenTyped(box, () => search.set(box.value)),
    ),
    numberChoice(`Within (${words.cycles})`, within),
  ];
  const rows = region([ranking], ({ items, total, next, cursors }) => [
    items.length ? unitTable(fleet, items) : empty("No live unit has such a name"),
    pager(cursors.length, PAGE_SIZE, total, (page) =>
      query.set({ ...query.value, cursors: [...cursors, next].slice(0, page) }),
    ),
  ]);
  const note = footnote(
    `Ages and lives are in ${words.cycles}. Risk and life left count from each unit's last reading.`,
  );
  return card({ title: "Which units need me first?", tools }, rows, note);
}

function sparesCard(failures, words) {
  const content = ({
    units,
    mean,
    failed,
    expected_sudden,
    quantiles,
    distribution,
    within,
    explanation,
    stale,
    warnings: gaps,
  }) => {
    if (!units) return stale ? waiting("Predicting…") : empty("No unit has a prediction yet");
    const spares = quantiles.find(({ q }) => q === SURE).failures;
    const already = failed >= 0.5 ? `; ${number(failed, 2)} failed already` : "";
    const tenths = (count) => number(Math.round(10 * count) / 10);
    const sudden = expected_sudden >= 0.05 ? `; ${tenths(expected_sudden)} sudden` : "";
    return [
      h("p", { class: "muted" }, `Within ${exact(within)} ${words.cycles}, if none is replaced first.`),
      figures(
        {
          label: "Expected failures",
          value: tenths(mean),
          note: `of ${counted(units, "unit")}${already}${sudden}`,
        },
        { label: "Spares to hold", value: exact(spares), note: "enough 19 times in 20" },
      ),
      failuresChart(distribution, spares),
      warnings(gaps),
      footnote(explanation, stale && " Some predictions are being updated."),
    ];
  };
  return card({ title: "How many spares?" }, region([failures], content));
}

async function planning(visit, fleet) {
  const within = visit.choice("within", await usualPeriod(fleet.name));
  const look = () => get(`${fleetPath(fleet.name)}/failures`, { within: within.value, q: SURE });
  const [ranking, failures] = await Promise.all([
    rankingCard(visit, fleet, within),
    visit.poll(look, { inputs: [within], busy: ({ stale }) => stale }),
  ]);
  return withSide(ranking, stack(sparesCard(failures, wording(fleet))));
}

function lacking({ live_units, histories, fit }) {
  if (!histories && !fit) return "history";
  return live_units ? null : "live";
}

export function riskTab(visit, fleet) {
  const content = region([fleet.part(lacking)], (role) => {
    if (!role) return planning(visit, fleet.value);
    const [title, text, action] = FIRST_STEPS[role];
    const upload = `${fleetPath(fleet.value.name)}/upload?role=${role}`;
    return empty(title, text, link(upload, action, { class: "button primary" }));
  });
  return [fitWarnings(fleet), content];
}
