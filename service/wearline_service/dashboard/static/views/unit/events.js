// What the service has noticed of this unit.

import { fleetPath, get } from "../../core/api.js";
import { dayAndTime, fromNow } from "../../core/dates.js";
import { plain } from "../../core/messages.js";
import { badge, card, footnote, link } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { stackingTable, withNote } from "../../widgets/table.js";
import { EVENTS } from "../fleet/events.js";

const LATEST = 10;
const COLUMNS = [
  ["Event", ({ type }) => badge(...(EVENTS.get(type) ?? [type])), "whole"],
  ["What happened", plain, "whole"],
  ["When", ({ timestamp }) => withNote(dayAndTime(timestamp), fromNow(timestamp)), "date whole"],
];

/** It is there only once something has happened. */
export async function eventsCard(visit, { fleet, unit }) {
  const path = fleetPath(fleet.value.name);
  const query = { unit: unit.value.name, order: "newest", limit: LATEST };
  const events = await visit.poll(() => get(`${path}/events`, query));
  const header = {
    title: "What has happened",
    about: "Under this name, the latest first.",
    tools: link(`${path}/alerts`, "See the fleet's alerts"),
  };
  return region(
    [events],
    ({ items, next }) =>
      items.length > 0 &&
      card(header, stackingTable(COLUMNS, items), next && footnote("Earlier ones are under Alerts.")),
  );
}
