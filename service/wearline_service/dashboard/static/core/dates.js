// Dates as a planner wants them, in the browser's time zone. The API's are ISO 8601.

const LOCALE = "en-GB"; // its months are words, so nobody takes a day for a month
const NONE = "–";
const HOUR = 3_600_000;
const DAY = 24 * HOUR;

/** The IANA name of the browser's zone. */
export const timeZone = () => Intl.DateTimeFormat().resolvedOptions().timeZone;

/** "3 Feb 2027". */
export const day = (iso) => (iso ? new Date(iso).toLocaleDateString(LOCALE, { dateStyle: "medium" }) : NONE);

/** "3 Feb 2027, 14:05". */
export const dayAndTime = (iso) =>
  iso ? new Date(iso).toLocaleString(LOCALE, { dateStyle: "medium", timeStyle: "short" }) : NONE;

/** With its time only where the fleet's `clock` counts hours. */
export const date = (iso, clock = null) => (clock === "hours" ? dayAndTime(iso) : day(iso));

/** Whether a unit is tied to the calendar: by a reading, or by its entering service. */
export const isDated = (unit) => Boolean(unit.last_measured_at ?? unit.in_service_at);

export const hasPassed = (iso, now = new Date()) => Boolean(iso) && new Date(iso) < now;

/** The time from one moment to another, in the unit of a `clock`. */
export const unitsBetween = (from, to, clock) => (new Date(to) - new Date(from)) / (clock === "hours" ? HOUR : DAY);

const midnight = (moment) => new Date(moment).setHours(0, 0, 0, 0);

// The days in each unit, and the days from which it is used: two of it, so that little is rounded away.
const SPANS = [
  ["year", 365.25, 731],
  ["month", 30.44, 61],
  ["week", 7, 14],
  ["day", 1, 0],
];
const RELATIVE = new Intl.RelativeTimeFormat("en", { numeric: "auto" });

/** "3 days ago", "today" or "in 5 weeks"; on a `clock` of hours also "in 7 hours". A wait is rounded down. */
export function fromNow(iso, clock = null, now = new Date()) {
  if (!iso) return NONE;
  const ahead = new Date(iso) - now;
  if (clock === "hours" && Math.abs(ahead) < 2 * DAY) return RELATIVE.format(Math.trunc(ahead / HOUR), "hour");
  const days = Math.round((midnight(iso) - midnight(now)) / DAY); // a day may have 23 or 25 hours
  const [unit, length] = SPANS.find(([, , from]) => Math.abs(days) >= from);
  return RELATIVE.format(days > 0 ? Math.floor(days / length) : Math.round(days / length), unit);
}

/** The `type` of an input that takes a date of this fleet. */
export const fieldType = (clock) => (clock === "hours" ? "datetime-local" : "date");

/** From what a `date` or `datetime-local` input holds; null if it is empty. A day alone means its start, as in a file. */
export const fromField = (text) => (text ? new Date(text.includes("T") ? text : `${text}T00:00`).toISOString() : null);

/** What an input of that `type` holds for this moment, which is now unless it is given. */
export function toField(iso = new Date(), type = "date") {
  if (!iso) return "";
  const moment = new Date(iso);
  const local = new Date(moment - 60_000 * moment.getTimezoneOffset()).toISOString();
  return local.slice(0, type === "date" ? 10 : 16);
}
