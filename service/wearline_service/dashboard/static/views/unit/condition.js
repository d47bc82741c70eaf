import { survivalChart } from "../../charts/life.js";
import { hasBands, hasValues, unitChart } from "../../charts/paths.js";
import { fleetPath, get } from "../../core/api.js";
import { commonThreshold, healthScale, isOfHealth } from "../../core/format.js";
import { card, disclosure, empty, footnote, link } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { readingForm } from "./reading-form.js";

const MOST_POINTS = 2000; // that the service gives of one series

/** A live unit's comes with its forecast. */
async function historyIndex({ fleet, unit, reliance }) {
  if (unit.value.role === "live" || !reliance.value?.health_index) return null;
  const query = { quantity: "health_index", unit: unit.value.name, points: MOST_POINTS };
  const { items } = await get(`${fleetPath(fleet.value.name)}/series`, query);
  return hasValues(items) ? items[0] : null;
}

/** With the readings' own values, if it has any, in a chart below. */
function healthDrawing(series, { cycles, values }, forecast, maintenance, words) {
  const health = { series: { ...series, cycles, values }, ...healthScale(words) };
  const banded = hasBands(forecast) ? forecast : null;
  return [
    unitChart({ ...health, forecast: banded, maintenance }),
    footnote(
      "The health index sums up the unit's signals, and is near 0 when new.",
      banded && " The bands show it without noise, past and future.",
    ),
    hasValues([series]) && unitChart({ series, maintenance, words, label: "Its own readings", height: 220 }),
  ];
}

async function valueDrawing({ path, fleet, unit, channels, words }, series, forecast, maintenance) {
  const banded = hasBands(forecast) ? forecast : null;
  if (!banded && !hasValues([series])) {
    const hasSignals = channels.value.signals.length > 0;
    if (!forecast) return !hasSignals && empty("Nothing was measured", "Only its age is known.");
    const distribution = await get(`${path}/rul/distribution`, { draws: 0 });
    const byAge = !hasSignals && !channels.value.conditions.length;
    return [
      survivalChart(distribution, words),
      byAge && footnote("Nothing was measured, so this goes by its age alone."),
    ];
  }
  // Only a forecast knows where a relative threshold lies for this unit.
  const own = unit.value.threshold ?? fleet.value.threshold;
  const threshold = forecast?.threshold ?? commonThreshold({ ...fleet.value, threshold: own });
  return [
    unitChart({ series, forecast: banded, maintenance, threshold, words }),
    banded && footnote("The bands show the condition underneath the readings' noise, past and future."),
  ];
}

async function drawing(subject, predicted) {
  const { path, unit, readings, maintenance, takesValue, words } = subject;
  const { name, measurements, outcome, ended_at } = unit.value;
  if (!measurements) return empty("No readings yet");
  const [stored, done, forecast, own] = await Promise.all([
    takesValue ? readings() : [],
    maintenance(),
    predicted && get(`${path}/forecast`),
    historyIndex(subject),
  ]);
  const [cycles, values] = ["cycle", "value"].map((column) => stored.map((each) => each[column]));
  const series = { unit: name, cycles, values, outcome, ended_at };
  const index = isOfHealth(forecast) ? forecast.readings : own;
  return [
    index ? healthDrawing(series, index, forecast, done, words) : await valueDrawing(subject, series, forecast, done),
    predicted &&
      done.some(({ stated }) => !stated) &&
      footnote(
        "The prediction rests on maintenance that was found in the readings: ",
        link(`${path}/readings`, "confirm or overrule it"),
        ".",
      ),
  ];
}

export function conditionCard(subject) {
  const { unit, channels, prediction, reliance, logInputs } = subject;
  const content = region([prediction, reliance, ...logInputs], (predicted) => drawing(subject, predicted));
  const { signals, conditions } = channels.value;
  const entry = unit.value.role === "live" && readingForm(subject);
  const isLong = entry && signals.length + conditions.length > 0;
  return card({ title: "Condition" }, content, isLong ? disclosure("Add a reading", entry) : entry);
}
