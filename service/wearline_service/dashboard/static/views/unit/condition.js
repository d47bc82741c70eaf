import { onCalendar } from "../../charts/calendar.js";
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
function healthDrawing({ timeline, words }, series, { cycles, values }, forecast, marks) {
  const { dateAt } = timeline();
  const health = { series: { ...series, cycles, values }, ...healthScale(words) };
  const banded = hasBands(forecast) ? forecast : null;
  return [
    onCalendar(unitChart({ ...health, forecast: banded, ...marks }), dateAt),
    footnote(
      "The health index sums up the unit's signals, and is near 0 when new.",
      banded && " The bands show where it probably was, and will be.",
    ),
    hasValues([series]) &&
      onCalendar(unitChart({ series, ...marks, words, label: "Its own readings", height: 220 }), dateAt),
  ];
}

async function valueDrawing({ path, fleet, unit, channels, timeline, words }, series, forecast, marks) {
  const { dateAt } = timeline();
  const banded = hasBands(forecast) ? forecast : null;
  if (!banded && !hasValues([series])) {
    const hasSignals = channels.value.signals.length > 0;
    if (!forecast) return !hasSignals && empty("Nothing was measured", "Only its age is known.");
    const distribution = await get(`${path}/rul/distribution`, { draws: 0 });
    const byAge = !hasSignals && !channels.value.conditions.length;
    return [
      onCalendar(survivalChart(distribution, words), dateAt),
      byAge && footnote("Nothing was measured, so this goes by its age alone."),
    ];
  }
  // Only a forecast knows where a relative threshold lies for this unit.
  const own = unit.value.threshold ?? fleet.value.threshold;
  const threshold = forecast?.threshold ?? commonThreshold({ ...fleet.value, threshold: own });
  return [
    onCalendar(unitChart({ series, forecast: banded, ...marks, threshold, words }), dateAt),
    banded &&
      footnote("The bands show where its true condition probably was, and will be. Readings scatter around it."),
  ];
}

async function drawing(subject, predicted) {
  const { path, unit, readings, maintenance, takesValue, ask } = subject;
  const { name, measurements, outcome, ended_at, last_measured_at } = unit.value;
  if (!measurements) return empty("No readings yet", predicted && "So its dates go by its age alone.");
  const [stored, done, forecast, own, now] = await Promise.all([
    takesValue ? readings() : [],
    maintenance(),
    predicted && get(`${path}/forecast`),
    historyIndex(subject),
    predicted && last_measured_at && ask("rul"),
  ]);
  const [cycles, values] = ["cycle", "value"].map((column) => stored.map((each) => each[column]));
  const series = { unit: name, cycles, values, outcome, ended_at };
  const index = isOfHealth(forecast) ? forecast.readings : own;
  const marks = { maintenance: done, today: now?.usage ? now.cycle : null };
  return [
    index
      ? healthDrawing(subject, series, index, forecast, marks)
      : await valueDrawing(subject, series, forecast, marks),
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
  const { unit, channels, prediction, reliance, logInputs, timeInputs } = subject;
  const content = region([prediction, reliance, ...logInputs, ...timeInputs], (predicted) =>
    drawing(subject, predicted),
  );
  const { signals, conditions } = channels.value;
  const entry = unit.value.role === "live" && readingForm(subject);
  const isLong = entry && signals.length + conditions.length > 0;
  return card({ title: "Condition" }, content, isLong ? disclosure("Add a reading", entry) : entry);
}
