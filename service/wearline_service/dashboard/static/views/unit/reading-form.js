// One reading, entered by hand.

import { post } from "../../core/api.js";
import { date, fieldType, toField } from "../../core/dates.js";
import { h } from "../../core/dom.js";
import { counted, exact } from "../../core/format.js";
import { categoryInput, entered, enteredConditions, entryName } from "../../widgets/channels.js";
import { field, form, numberInput, numberOrNull, tick } from "../../widgets/forms.js";
import { disclosure, footnote, notice, warnings } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { dateInput, momentOf, startOf } from "./timeline.js";

const MOST_IN_VIEW = 8; // more fields would push the rest of the page out of sight

function explainConflict(error) {
  if (error.problem?.code !== "conflicting_measurement") throw error;
  throw new Error("Another reading is stored for that time. To replace it, tick “Corrects a stored one”.");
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

function storedText({ cycle, measured_at, value, signals, conditions }, words) {
  const count = (cells, what) => Object.keys(cells).length > 0 && counted(Object.keys(cells).length, what);
  const parts = [value !== null && words.value(value), count(signals, "signal"), count(conditions, "condition")];
  const when = [
    cycle !== null && `at ${exact(cycle)} ${words.cycles}`,
    measured_at && `on ${date(measured_at, words.clock)}`,
  ];
  return `${parts.filter(Boolean).join(", ") || "It still ran"} ${when.filter(Boolean).join(", ")}.`;
}

/** On a clock the date, unless the unit's readings have only ages. Off one the age, and a date if it is known. */
function timeFields({ byAge, dated }, words) {
  const { clock } = words;
  const age = byAge && field(words.age, numberInput("cycle", { min: 0, required: true }));
  // On a clock nothing is preset, or one stray click would say that a silent unit still runs.
  const preset = dated ? new Date() : null;
  const day = dateInput("date", clock, preset, { required: !byAge });
  return [age, !(byAge && clock) && field(byAge ? "Date (optional)" : "Date", day)];
}

/** A day on which the unit was read once means that reading, whatever its time was. */
async function measuredAt({ date: text, replace }, { unit, readings, words: { clock } }) {
  if (!text || !clock) return momentOf(text, clock, unit.value.last_measured_at);
  const stored = (await readings()).filter(({ measured_at }) => toField(measured_at, fieldType(clock)) === text);
  if (stored.length > 1 && replace)
    throw new Error("Several readings are stored for that time. Delete the wrong one, and add it again.");
  return momentOf(text, clock, stored.length === 1 && stored[0].measured_at, unit.value.in_service_at);
}

export function readingForm(subject) {
  const { path, unit, channels, takesValue, edited, words } = subject;
  async function submit(entries, element) {
    const reading = {
      cycle: numberOrNull(entries.cycle),
      measured_at: await measuredAt(entries, subject),
      value: numberOrNull(entries.value),
      signals: entered(entries, "signal", Number),
      conditions: enteredConditions(entries, channels.value.conditions),
    };
    const query = { on_conflict: entries.replace && "replace" };
    const stored = await post(`${path}/measurements`, reading, query).catch(explainConflict);
    element.reset();
    await edited();
    element.elements[0].focus();
    return [notice("info", "Stored", storedText(reading, words)), warnings(stored.warnings)];
  }
  const timing = unit.part((now) => {
    const byAge = !words.clock || (now.measurements > 0 && !startOf(now, words.clock));
    return { byAge, dated: !words.clock && Boolean(now.last_measured_at) };
  });
  const placeholder = channels.value.signals.length ? "Not measured" : "None: it still ran";
  return form(
    { action: "Add reading", inline: true, submit },
    region([timing], (how) => timeFields(how, words)),
    takesValue && field(words.reading, numberInput("value", { placeholder })),
    region([channels], channelFields),
    tick("Corrects a stored one", "replace"),
  );
}
