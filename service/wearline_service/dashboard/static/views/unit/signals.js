// What a unit's signals say: which have moved, and how each runs beside the fleet's.

import { courseChart } from "../../charts/signals.js";
import { get } from "../../core/api.js";
import { number, percent, TRENDS } from "../../core/format.js";
import { gallery } from "../../widgets/gallery.js";
import { card, empty, footnote } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { pagedTable, shareBar } from "../../widgets/table.js";

const MOVED_AT_ONCE = 5;

/** Enough digits to tell a start from a latest that lies close to it. */
function movement({ start, latest }) {
  const closeness = Math.max(Math.abs(start), Math.abs(latest)) / Math.abs(latest - start);
  const digits = Math.min(Math.max(Math.ceil(Math.log10(closeness)) + 2, 3), 8) || 3;
  return `${number(start, digits)} to ${number(latest, digits)}`;
}

export function movedCard(moved) {
  const columns = [
    ["Signal", ({ name }) => name, "name"],
    ["Went from", movement, "number"],
    ["Way to failure", ({ share_of_wear: share }) => (share === null ? "–" : shareBar(share)), "number"],
  ];
  const content = [
    pagedTable(columns, moved, MOVED_AT_ONCE),
    footnote("At 100 %, a signal has moved as far as it usually had when a history failed."),
  ];
  return card(
    { title: "What has moved?", about: "Since it was new, with scatter and operating conditions taken out." },
    moved.length ? content : empty("No signal has clearly moved"),
  );
}

/** It is there only while the fleet's fit has signals. */
export function signalsCard({ path, unit, reliance, prediction, logInputs, words }) {
  const show = gallery("Find a signal");
  const draw = (course) => [
    `${TRENDS[course.trend]} · importance ${percent(course.importance)}`,
    course.cycles.length ? courseChart(course, words) : empty("Not measured on this unit"),
  ];
  const about =
    "The most important first, with operating conditions taken out. Dots are this unit. The line and the band " +
    "are the histories at the same age, and the dashes where they usually failed.";
  const courses = async () =>
    unit.value.measurements ? show((await get(`${path}/signals`)).items, draw) : empty("No readings yet");
  return region(
    [reliance.part(({ signals }) => signals.length > 0)],
    (any) =>
      any && card({ title: "Its signals against the fleet's", about }, region([prediction, ...logInputs], courses)),
  );
}
