// What the service has noticed of this unit.

import { fleetPath, get } from "../../core/api.js";
import { plain } from "../../core/messages.js";
import { card, footnote, link } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { stackingTable } from "../../widgets/table.js";
import { TIME_COLUMN, TYPE_COLUMN } from "../fleet/events.js";

const LATEST = 10;
const COLUMNS = [TYPE_COLUMN, ["What happened", plain, "whole"], TIME_COLUMN];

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
