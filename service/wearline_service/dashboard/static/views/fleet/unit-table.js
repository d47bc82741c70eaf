// A page of live units, by risk.

import { unitsBetween } from "../../core/dates.js";
import { h } from "../../core/dom.js";
import { chance, exact, interval, life, number, wording } from "../../core/format.js";
import { badge, footnote } from "../../widgets/layout.js";
import { rangeBar, stackingTable, withNote } from "../../widgets/table.js";
import { alarms, caveats, DUE_MEANING, dueCell, lastReadCell, unitLink } from "./unit-cells.js";

/** At 5, 50 and 95 %. The service counts them from the last reading; on a clock, the time since is taken off. */
function livesLeft({ quantiles }, clock, from) {
  const left = ({ rul, date }) => (clock && date ? Math.min(rul, Math.max(unitsBetween(from, date, clock), 0)) : rul);
  return quantiles.map(left);
}

function lifeCell([low, middle, high], words) {
  if (middle === null) return withNote(life(middle), low !== null && interval(low, high));
  const range = `likely ${interval(low, high)}`;
  return withNote(middle > 0 ? `${life(middle)} ${words.cycles}` : "Probably none", high !== 0 && range);
}

/** `from` is the moment that risk counts from, and `dated` whether any of the fleet's units has dates. */
export function unitTable(fleet, units, { within, from, dated }) {
  const words = wording(fleet);
  const predicted = (cell) => (unit) => (unit.quantiles ? cell(unit) : "–");
  const lives = (unit) => livesLeft(unit, fleet.clock, from);
  const longest = Math.max(...units.flatMap((unit) => (unit.quantiles ? lives(unit) : []))) || 1;
  function drawing(unit) {
    const [low, middle, high] = lives(unit).map((left) => (left ?? longest) / longest);
    return rangeBar(low, high, middle);
  }
  const risk = (unit) => h("span", { class: "risk" }, chance(unit.p_failure), rangeBar(0, unit.p_failure));
  const undated = ({ quantiles }) =>
    dated &&
    quantiles?.every(({ date }) => !date) &&
    quantiles[0].rul !== null &&
    badge("Counted from its last reading");
  const sudden = units.some((unit) => unit.p_sudden_failure > 0);
  const columns = [
    ["Unit", (unit) => [unitLink(fleet.name, unit.name), alarms(unit), caveats(unit), undated(unit)], "name"],
    dated && ["Repair due", (unit) => dueCell(unit, fleet.clock), "date"],
    [
      dated && !fleet.clock ? "Life left when last read" : "Life left",
      predicted((unit) => lifeCell(lives(unit), words)),
      "number",
    ],
    !dated && ["", (unit) => unit.quantiles && drawing(unit), "drawing optional"],
    [`Risk in ${exact(within)} ${words.cycles}`, predicted(risk), "number"],
    sudden && ["Sudden part", predicted((unit) => chance(unit.p_sudden_failure)), "number optional"],
    dated && ["Last read", (unit) => lastReadCell(unit, fleet.clock), "date"],
    !fleet.clock && [words.age, (unit) => number(unit.last_cycle, 7), dated ? "number optional" : "number"],
  ];
  const meanings = [
    dated && DUE_MEANING,
    "Life left is the best guess; the range under it holds 9 times in 10.",
    "Risk is the chance of having failed by the end of the period.",
    sudden && "Its sudden part is from failures that the readings give no warning of.",
    !dated && "Both count from each unit's last reading.",
  ];
  return [stackingTable(columns, units), footnote(meanings.filter(Boolean).join(" "))];
}
