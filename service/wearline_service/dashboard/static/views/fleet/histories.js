import { densityChart } from "../../charts/life.js";
import { historiesChart } from "../../charts/paths.js";
import { fleetPath, get, unitPath } from "../../core/api.js";
import { byUnitName, exact, interval, inWords, life, number, quantile, wording } from "../../core/format.js";
import { fields, numberChoice } from "../../widgets/forms.js";
import {
  card,
  columns,
  disclosure,
  empty,
  figures,
  footnote,
  link,
  notice,
  problem,
  warnings,
} from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { pagedTable } from "../../widgets/table.js";

function lifeCard({ life: distribution, cycles }, words) {
  const [low, median, high] = [0.05, 0.5, 0.95].map((q) => quantile(distribution, q));
  const about = `From the histories alone, counted from ${number(cycles[0], 6)} ${words.cycles}, where the band starts.`;
  return card(
    { title: "The life of a new unit", about },
    figures(
      { label: "Median", value: life(median), unit: words.cycles },
      { label: "90 % interval", value: interval(low, high) },
    ),
    distribution.density.rul.length > 0 && densityChart(distribution, `Life (${words.cycles})`),
  );
}

function listCard(fleet, series) {
  const ended = series.some((each) => each.outcome);
  const list = pagedTable(
    [
      ["History", (each) => link(unitPath(fleet.name, each.unit), each.unit), "name"],
      ["Readings", (each) => exact(each.measurements), "number"],
      ["Last age", (each) => number(each.cycles.at(-1), 7), "number"],
      ["Last reading", (each) => number(each.values.at(-1), 4), "number"],
      ended && ["Outcome", (each) => each.outcome && inWords(each.outcome)],
    ],
    series.toSorted(byUnitName),
  );
  return card({ title: "The histories" }, list);
}

/** Paris' law grows a crack from a first one, which the histories supply or the user must. */
function readForecast(fleet, cycle, value) {
  const needsStart = fleet.model.path?.kind === "paris" && !fleet.histories;
  if (!fleet.fit || (needsStart && value === null)) return null;
  return get(`${fleetPath(fleet.name)}/forecast`, { draws: 0, value, cycle: value && cycle }).catch((error) => ({
    error,
  }));
}

async function content(fleet, cycle, value, startForm) {
  const [path, words] = [fleetPath(fleet.name), wording(fleet)];
  const upload = (role, text, style) => link(`${path}/upload?role=${role}`, text, { class: style });
  if (!fleet.histories && !fleet.fit) {
    const action = upload("history", "Upload histories", "button primary");
    return empty("No histories yet", "They are the readings of past units, which the model learns from.", action);
  }
  const [{ items: series }, fit, found] = await Promise.all([
    get(`${path}/series`, { points: fleet.histories > 20 ? 200 : 1500 }),
    fleet.fit && get(`${path}/fits/${fleet.fit}`),
    readForecast(fleet, cycle, value),
  ]);
  const forecast = found?.error ? null : found;
  const about = "The bands show where a new unit's condition should lie, before any reading of it.";
  return [
    fit &&
      !fleet.live_units &&
      notice("info", "The model is ready", upload("live", "Upload live readings"), " to get predictions."),
    fit && warnings(fit.warnings),
    card(
      { title: "How this fleet wears", about },
      forecast || series.length > 0
        ? historiesChart({ series, forecast, threshold: fleet.threshold, words })
        : empty("The forecast needs a first crack", "Give it a starting point, below."),
      found?.error && problem(found.error),
      series.length < fleet.histories &&
        footnote(`The first ${series.length} histories by name are shown. The model learns from all.`),
      fit && startForm,
    ),
    columns(forecast && lifeCard(forecast, words), series.length > 0 && listCard(fleet, series)),
  ];
}

export function historiesTab(visit, fleet) {
  const words = wording(fleet.value);
  const [cycle, value] = [visit.choice("cycle", null), visit.choice("value", null)];
  const optional = { required: false, min: 0 };
  const startForm = disclosure(
    "Start the forecast from a given point",
    fields(numberChoice(words.age, cycle, optional), numberChoice(words.reading, value, optional)),
  );
  const settled = fleet.part(({ job, stale, ...rest }) => rest);
  return region([settled, cycle, value], (...values) => content(...values, startForm));
}
