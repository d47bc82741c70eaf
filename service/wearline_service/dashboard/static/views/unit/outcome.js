// How and when a life ended.

import { put, remove } from "../../core/api.js";
import { date, fieldType, toField } from "../../core/dates.js";
import { exact, inWords } from "../../core/format.js";
import { field, form, numberInput, numberOrNull, select } from "../../widgets/forms.js";
import { notice, warnings } from "../../widgets/layout.js";
import { dateInput, momentOf, timeline } from "./timeline.js";

export const OUTCOMES = [
  ["failed", "It failed"],
  ["removed", "It was removed unfailed"],
];

export function outcomeText(history, words) {
  if (!history.outcome) return "Not stated";
  const { dateAt } = timeline(history, words);
  const when = dateAt ? `on ${date(dateAt(history.ended_at), words.clock)}` : `at ${exact(history.ended_at)}`;
  return `${inWords(history.outcome)} ${when}`;
}

const endedOn = (unit, dateAt) => (unit.ended_at === null ? null : dateAt(unit.ended_at));

/** For a unit with dates, the date; else the age. If it is left empty, the service takes the last reading's. */
export function endField(unit, words, { required = false } = {}) {
  const { dateAt } = timeline(unit, words);
  if (!dateAt) {
    const age = numberInput("cycle", { min: 0, value: unit.ended_at, placeholder: "Its last reading" });
    return field(`Ended at (${words.cycles})`, age);
  }
  const min = toField(dateAt(0), fieldType(words.clock));
  const max = words.clock === "days" && required ? toField() : null;
  return field("Ended on", dateInput("at", words.clock, endedOn(unit, dateAt), { min, max, required }));
}

/** What was entered in an `endField`, as the service takes it. */
export function enteredEnd({ cycle, at }, unit, words) {
  if (!at) return { cycle: numberOrNull(cycle) };
  const { dateAt } = timeline(unit, words);
  return { at: momentOf(at, words.clock, endedOn(unit, dateAt), unit.last_measured_at, dateAt(0)) };
}

async function withdraw(path) {
  await remove(`${path}/outcome`).catch((error) => {
    if (error.problem?.code !== "outcome_not_found") throw error;
  });
  return { warnings: [] };
}

/** Gives, corrects or withdraws the outcome of the `history` at `path`. */
export function outcomeForm({ path, history, words, edited }) {
  async function submit({ outcome, ...entries }) {
    const saved = outcome
      ? await put(`${path}/outcome`, { outcome, ...enteredEnd(entries, history, words) })
      : await withdraw(path);
    await edited();
    const text = `${outcomeText(saved, words)}. The model learns from it.`;
    return [notice("info", "Saved", text), warnings(saved.warnings)];
  }
  return form(
    { action: "Save the outcome", inline: true, submit },
    field("Outcome", select("outcome", [["", "Not stated"], ...OUTCOMES], history.outcome ?? "")),
    endField(history, words),
  );
}
