import { survivalChart } from "../../charts/life.js";
import { hasBands, hasValues, unitChart } from "../../charts/paths.js";
import { get, post } from "../../core/api.js";
import { commonThreshold, exact } from "../../core/format.js";
import { field, form, numberInput, numberOrNull, tick } from "../../widgets/forms.js";
import { card, empty, footnote, link, notice, warnings } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";

function explainConflict(error) {
  if (error.problem?.code !== "conflicting_measurement") throw error;
  throw new Error("Another reading is stored at that age. To replace it, tick “Corrects a stored one”.");
}

export function readingForm({ path, edited, words }) {
  async function submit({ cycle, value, replace }, element) {
    const reading = { cycle: Number(cycle), value: numberOrNull(value) };
    const stored = await post(`${path}/measurements`, reading, { on_conflict: replace && "replace" }).catch(
      explainConflict,
    );
    element.reset();
    element.elements.cycle.focus();
    await edited();
    const what = reading.value === null ? "It still ran" : words.value(reading.value);
    return [notice("info", "Stored", `${what} at ${exact(reading.cycle)} ${words.cycles}.`), warnings(stored.warnings)];
  }
  return form(
    { action: "Add reading", inline: true, submit },
    field(words.age, numberInput("cycle", { min: 0, required: true })),
    field(words.reading, numberInput("value", { placeholder: "None: it still ran" })),
    tick("Corrects a stored one", "replace"),
  );
}

async function drawing({ path, fleet, unit, readings, maintenance, words }, predicted) {
  const { name, measurements, outcome, ended_at, threshold: own } = unit.value;
  if (!measurements) return empty("No readings yet");
  const [stored, done, forecast] = await Promise.all([readings(), maintenance(), predicted && get(`${path}/forecast`)]);
  const [cycles, values] = ["cycle", "value"].map((column) => stored.map((each) => each[column]));
  const series = { unit: name, cycles, values, outcome, ended_at };
  const banded = hasBands(forecast) ? forecast : null;
  if (!banded && !hasValues([series])) {
    if (!predicted) return empty("Nothing was measured", "Only its age is known.");
    const distribution = await get(`${path}/rul/distribution`, { draws: 0 });
    return [survivalChart(distribution, words), footnote("Nothing was measured, so this goes by its age alone.")];
  }
  // Only a forecast knows where a relative threshold lies for this unit.
  const threshold = forecast?.threshold ?? commonThreshold({ ...fleet.value, threshold: own ?? fleet.value.threshold });
  return [
    unitChart({ series, forecast: banded, maintenance: done, threshold, words }),
    banded && footnote("The bands show the condition underneath the readings' noise, past and future."),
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
  const { unit, prediction, logInputs } = subject;
  const content = region([prediction, ...logInputs], (predicted) => drawing(subject, predicted));
  return card({ title: "Condition" }, content, unit.value.role === "live" && readingForm(subject));
}
