// What all of a unit's views share. They get the `subject`: the unit and its fleet, kept up to date.

import { hasValues } from "../../charts/paths.js";
import { fleetPath, get, getAll, unitPath } from "../../core/api.js";
import { counted, exact, wording } from "../../core/format.js";
import { Watched } from "../../core/watched.js";
import { badge, heading, tabs } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { fitStatus, watchFleet } from "../fleet/frame.js";
import { watchChannels } from "../fleet/reliance.js";
import { outlookTab } from "./outlook.js";
import { parametersTab } from "./parameters.js";
import { readingsTab } from "./readings.js";

const HISTORIES_LOOKED_AT = 20; // reading all of them would delay the page
const TABS = {
  "": { label: "Outlook", view: outlookTab },
  parameters: { label: "Parameters", view: parametersTab },
  readings: { label: "Readings", view: readingsTab },
};

function facts(unit, words) {
  const role = unit.role === "live" ? "Live unit" : "History";
  const age = unit.last_cycle !== null && `the last at ${exact(unit.last_cycle)} ${words.cycles}`;
  const end = unit.outcome && `${unit.outcome} at ${exact(unit.ended_at)} ${words.cycles}`;
  const readings = [counted(unit.measurements, "reading"), age].filter(Boolean).join(", ");
  return [
    [role, readings, end].filter(Boolean).join(" · "),
    unit.stale && badge("Updating: this may be out of date", "info"),
  ];
}

/** False for a fleet that has only signals, as far as its first histories tell. */
async function takesValue({ name, threshold }, { signals }) {
  if (threshold !== null || !signals.length) return true;
  const { items } = await get(`${fleetPath(name)}/series`, { points: 2, limit: HISTORIES_LOOKED_AT });
  return !items.length || hasValues(items);
}

export async function unitView(visit, fleetName, name, tab = "") {
  const path = unitPath(fleetName, name);
  const [fleet, unit] = await Promise.all([
    watchFleet(visit, fleetName),
    visit.poll(() => get(path), { busy: ({ stale }) => stale }),
  ]);
  const { channels, reliance } = await watchChannels(visit, fleet);
  const edits = new Watched(0);
  const subject = {
    path,
    fleet,
    unit,
    channels,
    reliance,
    takesValue: await takesValue(fleet.value, channels.value),
    words: wording(fleet.value),
    /** Changes with each new prediction, and is null while there is none. */
    prediction: unit.part(
      ({ quantiles, cycle, p_failed, warning_codes }) => quantiles && [quantiles, cycle, p_failed, warning_codes],
    ),
    edits,
    /** What `readings()`, `maintenance()` and the outcome depend on. */
    logInputs: [
      edits,
      unit.part(({ measurements, maintenance, outcome, ended_at }) => [measurements, maintenance, outcome, ended_at]),
      fleet.part(({ fit }) => fit),
    ],
    readings: () => getAll(`${path}/measurements`),
    maintenance: async () => (await get(`${path}/maintenance`)).items,
    async edited() {
      edits.set(edits.value + 1);
      await Promise.all([unit.refresh(), fleet.refresh(), channels.refresh()]);
    },
  };
  const live = unit.value.role === "live";
  const trail = [
    ["/", "Fleets"],
    [fleetPath(fleetName) + (live ? "" : "/histories"), fleetName],
  ];
  return [
    heading({ trail, title: name, about: region([unit], (now) => facts(now, subject.words)) }),
    live && tabs(path, TABS, tab),
    fitStatus(fleet),
    await TABS[live ? tab : "readings"].view(visit, subject),
  ];
}
