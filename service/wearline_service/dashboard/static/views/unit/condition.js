import { unitChart } from "../../charts/paths.js";
import { get, post } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { exact } from "../../core/format.js";
import { field, form, numberInput } from "../../widgets/forms.js";
import { card, empty, notice, warnings } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";

function explainConflict(error) {
  if (error.problem?.code !== "conflicting_measurement") throw error;
  throw new Error("Another reading is stored at that age. To replace it, tick “Corrects a stored one”.");
}

export function readingForm({ path, edited, words }) {
  async function submit({ cycle, value, replace }, element) {
    const reading = { cycle: Number(cycle), value: Number(value) };
    const stored = await post(`${path}/measurements`, reading, { on_conflict: replace && "replace" }).catch(
      explainConflict,
    );
    element.reset();
    element.elements.cycle.focus();
    await edited();
    return [
      notice("info", "Stored", `${words.value(reading.value)} at ${exact(reading.cycle)} ${words.cycles}.`),
      warnings(stored.warnings),
    ];
  }
  return form(
    { action: "Add reading", inline: true, submit },
    field(words.age, numberInput("cycle", { min: 0, required: true })),
    field(words.reading, numberInput("value", { required: true })),
    h("label", { class: "tick" }, h("input", { type: "checkbox", name: "replace" }), "Corrects a stored one"),
  );
}

export function conditionCard(subject) {
  const { path, fleet, unit, prediction, readings, edits, words } = subject;
  const content = region([prediction, unit.part(({ measurements }) => measurements), edits], async (known, count) => {
    if (!count) return empty("No readings yet");
    const [stored, forecast] = await Promise.all([readings(), known && get(`${path}/forecast`)]);
    return unitChart({ readings: stored, forecast, threshold: unit.value.threshold ?? fleet.value.threshold, words });
  });
  const live = unit.value.role === "live";
  const about = live && "The bands show the condition underneath the readings' noise, past and future.";
  return card({ title: "Condition", about }, content, live && readingForm(subject));
}
