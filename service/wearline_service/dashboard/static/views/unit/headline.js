// The answer in a few figures: when it is due, or with no dates, how much is left.

import { date, fromNow, hasPassed } from "../../core/dates.js";
import {
  chance,
  cycles,
  DUE_RISK,
  deadline,
  interval,
  number,
  percent,
  quantile,
  quantileDate,
  Z_90,
} from "../../core/format.js";
import { figures, footnote, notice } from "../../widgets/layout.js";
import { ageText } from "./timeline.js";

/** What is left of such a unit's life would draw as noise, or as a flat line. */
export const isAllButOver = ({ p_failed }) => p_failed > 0.9;

const withDistance = (moment, clock) => `${date(moment, clock)} (${fromNow(moment, clock)})`;

function remaining(rul, words, note) {
  const median = quantile(rul, 0.5);
  const value = median === null ? `Over ${deadline(rul.horizon)}` : cycles(median);
  return { label: "Remaining life", value, unit: words.cycles, note };
}

function likelyRange(rul) {
  const [low, high] = [0.05, 0.95].map((q) => quantile(rul, q));
  return interval(low ?? rul.horizon, high);
}

const failedChance = ({ p_failed }, note) => ({
  label: "Chance that it has failed",
  value: chance(p_failed),
  note,
  urgent: p_failed >= DUE_RISK,
});

const sudden = ({ p_sudden }) =>
  p_sudden > 0 && { label: "Ends suddenly", value: chance(p_sudden), note: "with no warning in the readings" };

function lastRead({ last_measured_at: read, last_cycle, overdue_reason }, { clock, cycles: counted }) {
  const note = `${fromNow(read, clock)}, at the age of ${ageText(last_cycle, clock)} ${counted}`;
  return read && { label: "Last read", value: date(read, clock), note, urgent: overdue_reason === "silent" };
}

function actWithin(rul, words) {
  const low = quantile(rul, DUE_RISK);
  if (low === 0) return { label: "Act", value: "Now", note: "the risk is above 5 % already", urgent: true };
  const note =
    low === null
      ? "at least: no further can be predicted"
      : `1 in 20 such units fails by the age of ${deadline(low, rul.cycle)}`;
  return { label: "Act within", value: deadline(low ?? rul.horizon), unit: words.cycles, note };
}

function byAge(rul, unit, words) {
  const beyond = quantile(rul, 0.95) === null && `nothing is predicted past ${deadline(rul.horizon)}`;
  return figures(
    remaining(rul, words, `best guess, from the age of ${number(rul.cycle, 7)}`),
    { label: "Likely range", value: likelyRange(rul), unit: words.cycles, note: beyond || "it holds 9 times in 10" },
    actWithin(rul, words),
    failedChance(rul, "by its last reading"),
    lastRead(unit, words),
    sudden(rul),
  );
}

function due(rul, unit, { clock }) {
  const moment = quantileDate(rul, DUE_RISK);
  if (unit.failed) return { label: "Due", value: "Now", note: "it has probably failed", urgent: true };
  if (!moment) return { label: "Due", value: "Not in sight", note: "too far off to tell" };
  const late = hasPassed(moment);
  const note = `${fromNow(moment, clock)}; 1 in 20 such units fails by then`;
  return { label: late ? "Was due" : "Due", value: date(moment, clock), note, urgent: late };
}

function expected(rul, { clock }) {
  const [first, median, last] = [0.05, 0.5, 0.95].map((q) => quantileDate(rul, q));
  const range = last ? `likely between ${date(first, clock)} and ${date(last, clock)}` : "it may last far longer";
  return median && { label: "Failure expected", value: date(median, clock), note: range, urgent: hasPassed(median) };
}

function rateOfUse({ cycles_per_day: rate, spread }, words) {
  const pace = `${number(rate, 2)} ${words.cycles} a day, give or take ${percent(Math.expm1(Z_90 * spread))}`;
  return footnote(`The dates assume that it goes on running as it has: ${pace}.`);
}

function byDate(rul, unit, words) {
  const range = quantile(rul, 0.95) === 0 ? "" : `; likely ${likelyRange(rul)}`;
  return [
    figures(
      due(rul, unit, words),
      !unit.failed && expected(rul, words),
      remaining(rul, words, `best guess, from today${range}`),
      failedChance(rul, "by today"),
      lastRead(unit, words),
      sudden(rul),
    ),
    !words.clock && rateOfUse(rul.usage, words),
  ];
}

/** `rul` counts from today where it has a `usage`. */
export const headline = (rul, unit, words) => (rul.usage ? byDate : byAge)(rul, unit, words);

/** Why the unit needs attention, if it does. */
export function alarm(unit, { clock }) {
  const read = unit.last_measured_at
    ? `It was last read on ${withDistance(unit.last_measured_at, clock)}`
    : `It has not been read since it entered service on ${withDistance(unit.in_service_at, clock)}`;
  if (unit.failed) {
    const advice = "Its readings say that its life is over. Replace or retire it, or correct a reading that is wrong.";
    return notice("error", "Probably failed", advice);
  }
  if (unit.overdue_reason === "due") {
    const passed = `It was due on ${withDistance(quantileDate(unit, DUE_RISK), clock)}, and is no longer safe to rely on.`;
    return notice("error", "Overdue for repair", `${passed} ${read}. Replace it, or inspect it and add the reading.`);
  }
  const silence = `${read}, far longer ago than is usual. Its risk counts the time since.`;
  return unit.overdue && notice("warning", "Overdue for a reading", `${silence} Inspect it, and add the reading.`);
}
