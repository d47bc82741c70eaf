// The service knows what happened to a unit by its age. On a clock, the page shows and takes dates instead.

import { date, fieldType, fromField, toField, unitsBetween } from "../../core/dates.js";
import { exact, number } from "../../core/format.js";
import { field, numberInput, textInput } from "../../widgets/forms.js";

const MILLISECONDS = { days: 86_400_000, hours: 3_600_000 };
const LAST_MOMENT = Date.UTC(9999, 0); // a forecast may reach past any calendar

function later(moment, age, clock) {
  const then = new Date(moment).getTime() + Math.round(age * MILLISECONDS[clock]);
  return new Date(Math.min(then, LAST_MOMENT)).toISOString();
}

/** On a clock an age has all the digits of its time of day, which nobody wants to read. */
export const ageText = (age, clock) => number(clock && age !== null ? Math.round(age) : age, 7);

/** The date of age 0. Null off a clock, and for a unit that has only ages or nothing yet. */
export function startOf({ in_service_at, last_measured_at, last_cycle }, clock) {
  if (!clock) return null;
  return in_service_at ?? (last_measured_at && later(last_measured_at, -last_cycle, clock));
}

/** From the age `from` plus some more, to the date, for a reply that has a `usage`. Off a clock no date is sure. */
export function calendarOf({ usage }, { clock }, from = 0) {
  return clock && usage && ((age) => later(usage.date, from + age - usage.cycle, clock));
}

export const dateInput = (name, clock, moment, attributes) =>
  textInput(name, { type: fieldType(clock), value: toField(moment, fieldType(clock)), ...attributes });

/** A day alone means its start, which would come before what is `known` to have happened on that day. */
export function momentOf(text, clock, ...known) {
  return known.find((moment) => moment && toField(moment, fieldType(clock)) === text) ?? fromField(text);
}

/** How the ages of this `unit` are shown and entered. `dateAt` is null where they are not dates. */
export function timeline(unit, words) {
  const { clock } = words;
  const start = startOf(unit, clock);
  if (!start) {
    return {
      dateAt: null,
      when: (age) => `at ${exact(age)} ${words.cycles}`,
      columns: (ageOf, title = words.age) => [[title, (row) => exact(ageOf(row)), "number"]],
      field: (label) => field(`${label} (${words.cycles})`, numberInput("when", { min: 0, required: true })),
      entered: ({ when }) => Number(when),
    };
  }
  const dateAt = (age) => later(start, age, clock);
  return {
    dateAt,
    when: (age) => `on ${date(dateAt(age), clock)}`,
    columns: (ageOf) => [
      ["Date", (row) => date(dateAt(ageOf(row)), clock), "date"],
      [words.age, (row) => ageText(ageOf(row), clock), "number muted"],
    ],
    field: (_, label) =>
      field(label, dateInput("when", clock, null, { min: toField(start, fieldType(clock)), required: true })),
    entered: ({ when }) => unitsBetween(start, momentOf(when, clock, start), clock),
  };
}
