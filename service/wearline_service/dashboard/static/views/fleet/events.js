// What has happened in a fleet, newest first.

import { fleetPath, get } from "../../core/api.js";
import { dayAndTime, fromNow } from "../../core/dates.js";
import { h } from "../../core/dom.js";
import { counted, quoted } from "../../core/format.js";
import { plain } from "../../core/messages.js";
import { Watched } from "../../core/watched.js";
import { selectChoice } from "../../widgets/forms.js";
import { badge, card, empty } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { stackingTable, withNote } from "../../widgets/table.js";
import { unitLink } from "./unit-cells.js";

const PAGE_SIZE = 20;

/** Each type's name and tone. */
export const EVENTS = new Map([
  ["risk.raised", ["At risk", "warning"]],
  ["risk.cleared", ["No longer at risk", "info"]],
  ["unit.failed", ["Failed", "error"]],
  ["unit.overdue", ["Overdue", "error"]],
  ["fit.failed", ["Learning failed", "error"]],
]);

function deliveryText({ rule, status, attempts, retry_at, error }) {
  const by = `for ${quoted(rule)}`;
  const why = error ? ` ${plain(error)}` : "";
  if (status === "delivered") return `Sent ${by}.`;
  if (status === "failed") return `Not sent ${by}: given up after ${counted(attempts, "try", "tries")}.${why}`;
  if (!attempts) return `Being sent ${by}.`;
  return `Not yet sent ${by}.${why}${retry_at ? ` The next try is on ${dayAndTime(retry_at)}.` : ""}`;
}

const delivery = (each) => h("div", { class: each.error ? "footnote late" : "footnote" }, deliveryText(each));

export const TYPE_COLUMN = ["Event", ({ type }) => badge(...(EVENTS.get(type) ?? [type])), "whole"];
export const TIME_COLUMN = [
  "When",
  ({ timestamp }) => withNote(dayAndTime(timestamp), fromNow(timestamp)),
  "date whole",
];

const eventColumns = [
  ["Unit", ({ fleet, unit }) => (unit === null ? "The whole fleet" : unitLink(fleet, unit)), "name"],
  TYPE_COLUMN,
  ["What happened", (event) => [plain(event), event.deliveries.map(delivery)], "whole"],
  TIME_COLUMN,
];

export async function eventsCard(visit, fleetName) {
  const type = visit.choice("type", "");
  const firstPage = () => ({ type: EVENTS.has(type.value) ? type.value : null, cursors: [] });
  const query = new Watched(firstPage());
  type.onChange(() => query.set(firstPage()));
  async function look() {
    const { type, cursors } = query.value;
    const asked = { type, order: "newest", limit: PAGE_SIZE, cursor: cursors.at(-1) };
    return { cursors, ...(await get(`${fleetPath(fleetName)}/events`, asked)) };
  }
  const events = await visit.poll(look, { inputs: [query] });
  const turn = (text, cursors, enabled) =>
    h("button", { type: "button", disabled: !enabled, onclick: () => query.set({ ...query.value, cursors }) }, text);
  const list = ({ items, next, cursors }) => [
    items.length ? stackingTable(eventColumns, items) : empty("Nothing has happened yet"),
    (next || cursors.length > 0) &&
      h(
        "nav",
        { class: "row pager", "aria-label": "Pages" },
        turn("Newer", cursors.slice(0, -1), cursors.length > 0),
        turn("Older", [...cursors, next], next),
      ),
  ];
  const types = [["", "Everything"], ...[...EVENTS].map(([each, [name]]) => [each, name])];
  const about = "Newest first. Failed and overdue units are listed even with no alert.";
  return card({ title: "What has happened", about, tools: selectChoice("Show", type, types) }, region([events], list));
}
