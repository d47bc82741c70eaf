// One reading, entered by hand.

import { post } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { counted, exact } from "../../core/format.js";
import { categoryInput, entered, enteredConditions, entryName } from "../../widgets/channels.js";
import { field, form, numberInput, numberOrNull, tick } from "../../widgets/forms.js";
import { disclosure, footnote, notice, warnings } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";

const MOST_IN_VIEW = 8; // more fields would push the rest of the page out of sight

function explainConflict(error) {
  if (error.problem?.code !== "conflicting_measurement") throw error;
  throw new Error("Another reading is stored at that age. To replace it, tick “Corrects a stored one”.");
}

function channelFields({ signals, conditions }) {
  const signal = (name) => field(name, numberInput(entryName("signal", name)));
  const condition = ({ name, kind, categories }) => {
    const control = entryName("condition", name);
    return field(name, kind === "number" ? numberInput(control) : categoryInput(control, categories));
  };
  const group = (title, hint, items) => {
    if (!items.length) return null;
    const content = [footnote(`${title}: ${hint}`), h("div", { class: "fields compact scrolling" }, items)];
    const shown = items.length > MOST_IN_VIEW ? disclosure(`${title} (${items.length})`, content) : content;
    return h("div", { class: "group", role: "group", "aria-label": title }, shown);
  };
  return [
    group("Signals", "leave empty any that was not measured.", signals.map(signal)),
    group("Operating conditions", "since the last reading. An empty one stays as it was.", conditions.map(condition)),
  ];
}

function storedText({ cycle, value, signals, conditions }, words) {
  const count = (cells, what) => Object.keys(cells).length > 0 && counted(Object.keys(cells).length, what);
  const parts = [value !== null && words.value(value), count(signals, "signal"), count(conditions, "condition")];
  return `${parts.filter(Boolean).join(", ") || "It still ran"} at ${exact(cycle)} ${words.cycles}.`;
}

export function readingForm({ path, channels, takesValue, edited, words }) {
  async function submit(entries, element) {
    const reading = {
      cycle: Number(entries.cycle),
      value: numberOrNull(entries.value),
      signals: entered(entries, "signal", Number),
      conditions: enteredConditions(entries, channels.value.conditions),
    };
    const query = { on_conflict: entries.replace && "replace" };
    const stored = await post(`${path}/measurements`, reading, query).catch(explainConflict);
    element.reset();
    element.elements.cycle.focus();
    await edited();
    return [notice("info", "Stored", storedText(reading, words)), warnings(stored.warnings)];
  }
  const placeholder = channels.value.signals.length ? "Not measured" : "None: it still ran";
  return form(
    { action: "Add reading", inline: true, submit },
    field(words.age, numberInput("cycle", { min: 0, required: true })),
    takesValue && field(words.reading, numberInput("value", { placeholder })),
    region([channels], channelFields),
    tick("Corrects a stored one", "replace"),
  );
}
