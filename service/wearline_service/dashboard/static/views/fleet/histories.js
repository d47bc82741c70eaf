import { livesChart } from "../../charts/events.js";
import { densityChart } from "../../charts/life.js";
import { hasBands, hasValues, historiesChart } from "../../charts/paths.js";
import { fleetPath, get } from "../../core/api.js";
import {
  chance,
  commonThreshold,
  healthScale,
  interval,
  isOfHealth,
  life,
  number,
  quantile,
  wording,
} from "../../core/format.js";
import { fields, numberChoice } from "../../widgets/forms.js";
import {
  card,
  disclosure,
  empty,
  figures,
  footnote,
  link,
  notice,
  problem,
  warnings,
  withSide,
} from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { historyList } from "./history-list.js";
import { watchChannels } from "./reliance.js";
import { whatIfCard } from "./what-if.js";

function lifeCard({ life: distribution }, words) {
  const [low, median, high] = [0.05, 0.5, 0.95].map((q) => quantile(distribution, q));
  const about = `Before any reading of it${distribution.cycle ? `, counted from the age of ${number(distribution.cycle, 6)}` : ""}.`;
  return card(
    { title: "The life of a new unit", about },
    figures(
      { label: "Typical life", value: life(median), unit: words.cycles },
      { label: "Likely range", value: interval(low, high), note: "holds 9 times in 10" },
    ),
    distribution.density.rul.length > 0 && densityChart(distribution, `Life (${words.cycles})`),
    distribution.p_sudden > 0 &&
      footnote(`The chance that it ends in a sudden failure is ${chance(distribution.p_sudden)}.`),
  );
}

/** Paris' law grows a crack from a first one, which the histories supply or the user must. */
function readForecast(fleet, cycle, value) {
  const needsStart = fleet.model.path?.kind === "paris" && !fleet.histories;
  if (!fleet.fit || (needsStart && value === null)) return null;
  return get(`${fleetPath(fleet.name)}/forecast`, { draws: 0, value, cycle: value && cycle }).catch((error) => ({
    error,
  }));
}

/** With the maintenance that the fit found in each, or was told of. */
function withMaintenance(series, fit) {
  const byUnit = Map.groupBy(fit?.diagnostics.maintenance ?? [], ({ unit }) => unit);
  return series.map((each) => ({ ...each, maintenance: byUnit.get(each.unit) }));
}

const showsHealth = (forecast) => isOfHealth(forecast) && hasBands(forecast);

function healthCard({ series, forecast, words }, notes) {
  const about =
    "The health index sums up a unit's signals, and is near 0 when new. The bands show where a new unit's should lie.";
  return card(
    { title: "How this fleet wears", about },
    historiesChart({ series, forecast, ...healthScale(words) }),
    notes,
  );
}

function wearCard({ fleet, series, forecast, words }, ...notes) {
  if (showsHealth(forecast)) return healthCard({ series, forecast, words }, notes);
  if (series.length > 0 && !hasValues(series) && !hasBands(forecast))
    return card({ title: "How long they ran" }, livesChart("The histories' lives", series, words), notes);
  const banded = hasBands(forecast) ? forecast : null;
  const about = banded && "The bands show where a new unit's condition should lie, before any reading of it.";
  return card(
    { title: "How this fleet wears", about },
    banded || series.length > 0
      ? historiesChart({ series, forecast: banded, threshold: commonThreshold(fleet), words })
      : empty("The forecast needs a first crack", "Give it a starting point, below."),
    notes,
  );
}

async function content(fleet, cycle, value, startForm) {
  const [path, words] = [fleetPath(fleet.name), wording(fleet)];
  const upload = (role, text, style) => link(`${path}/upload?role=${role}`, text, { class: style });
  if (!fleet.histories && !fleet.fit) {
    const action = upload("history", "Upload histories", "button primary");
    return empty("No histories yet", "They are the readings of past units, which the model learns from.", action);
  }
  const [fit, found] = await Promise.all([
    fleet.fit && get(`${path}/fits/${fleet.fit}`),
    readForecast(fleet, cycle, value),
  ]);
  const forecast = found?.error ? null : found;
  const { items } = await get(`${path}/series`, {
    points: fleet.histories > 20 ? 200 : 1500,
    quantity: showsHealth(forecast) ? "health_index" : "value",
  });
  const series = withMaintenance(items, fit);
  return [
    fit &&
      !fleet.live_units &&
      notice("info", "The model is ready", upload("live", "Upload live readings"), " to get predictions."),
    fit && warnings(fit.warnings),
    withSide(
      wearCard(
        { fleet, series, forecast, words },
        found?.error && problem(found.error),
        series.length < fleet.histories &&
          footnote(`The first ${series.length} histories by name are shown. The model learns from all.`),
        fit && (!forecast || hasBands(forecast)) && !isOfHealth(forecast) && startForm,
      ),
      forecast && lifeCard(forecast, words),
    ),
  ];
}

export async function historiesTab(visit, fleet) {
  const [path, words] = [fleetPath(fleet.value.name), wording(fleet.value)];
  const whatIf = whatIfCard(visit, {
    ...(await watchChannels(visit, fleet)),
    path,
    words,
    basis: fleet.part(({ fit }) => fit),
    present: async () => (await get(`${path}/forecast`, { draws: 0 })).life,
    about: "The life of a new unit under conditions of your choice, even ones that were never tested.",
  });
  const [cycle, value] = [visit.choice("cycle", null), visit.choice("value", null)];
  const optional = { required: false, min: 0 };
  const startForm = disclosure(
    "Start the forecast from a given point",
    fields(numberChoice(words.age, cycle, optional), numberChoice(words.reading, value, optional)),
  );
  const settled = fleet.part(({ job, stale, ...rest }) => rest);
  return [
    region([settled, cycle, value], (...values) => content(...values, startForm)),
    whatIf,
    region([fleet.part(({ histories }) => histories > 0)], (any) => any && historyList(fleet)),
  ];
}
