// What all of a unit's views share. They get the `subject`: the unit and its fleet, kept up to date.

import { hasValues } from "../../charts/paths.js";
import { fleetPath, get, getAll, put, unitPath } from "../../core/api.js";
import { date, isDated } from "../../core/dates.js";
import { counted, unitLabel, wording } from "../../core/format.js";
import { Watched } from "../../core/watched.js";
import { badge, heading, tabs } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { fitStatus, watchFleet } from "../fleet/frame.js";
import { watchChannels } from "../fleet/reliance.js";
import { alarm } from "./headline.js";
import { outlookTab } from "./outlook.js";
import { parametersTab } from "./parameters.js";
import { readingsTab } from "./readings.js";
import { reopen, retiring, takeNews } from "./retiring.js";
import { startOf, timeline } from "./timeline.js";

const HISTORIES_LOOKED_AT = 20; // reading all of them would delay the page
const REDRAW_AFTER = 300_000; // ms: figures that count from now creep, but a redraw would interrupt the reader
const TABS = {
  "": { label: "Outlook", view: outlookTab },
  parameters: { label: "Parameters", view: parametersTab },
  readings: { label: "Readings", view: readingsTab },
};

function facts(unit, words) {
  const role = unit.role === "live" ? "Live unit" : "History";
  const { when } = timeline(unit, words);
  const since = unit.in_service_at && `in service since ${date(unit.in_service_at, words.clock)}`;
  const last = unit.last_cycle !== null && `the last ${when(unit.last_cycle)}`;
  const end = unit.outcome && `${unit.outcome} ${when(unit.ended_at)}`;
  const readings = [counted(unit.measurements, "reading"), last].filter(Boolean).join(", ");
  return [
    [role, since, readings, end].filter(Boolean).join(" · "),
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
  const words = wording(fleet.value);
  const edits = new Watched(0);
  const ticks = await visit.poll(async () => Math.floor(Date.now() / REDRAW_AFTER));
  const subject = {
    path,
    fleet,
    unit,
    channels,
    reliance,
    takesValue: await takesValue(fleet.value, channels.value),
    words,
    /** Changes with each new prediction, and is null while there is none. */
    prediction: unit.part(
      ({ quantiles, cycle, p_failed, warning_codes }) => quantiles && [quantiles, cycle, p_failed, warning_codes],
    ),
    /** What a figure that counts from now depends on, besides the prediction. */
    timeInputs: [ticks, unit.part(({ overdue_reason, last_measured_at }) => [overdue_reason, last_measured_at])],
    /** Asks about its future: from now if it has dates, so that a unit that nobody has read for long never looks safe. */
    ask: (route, query) => get(`${path}/${route}`, { ...query, as_of: isDated(unit.value) ? "now" : null }),
    start: unit.part((now) => startOf(now, words.clock)),
    timeline: () => timeline(unit.value, words),
    edits,
    /** What `readings()`, `maintenance()` and the outcome depend on. */
    logInputs: [
      edits,
      unit.part((now) => [now.measurements, now.last_cycle, now.maintenance, now.outcome, now.ended_at]),
      fleet.part(({ fit }) => fit),
    ],
    readings: () => getAll(`${path}/measurements`),
    maintenance: async () => (await get(`${path}/maintenance`)).items,
    /** A PUT replaces all of a live unit's settings, so `change` gets them as they stand now. */
    async saveSettings(change) {
      const { threshold, loading, later_loadings } = await get(path);
      const settings = { threshold, loading, later_loadings };
      await put(path, { ...settings, ...change(settings) });
    },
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
  const { buttons, panel } = retiring(visit, subject);
  unit.part(({ role }) => role).onChange(() => reopen(path));
  return [
    heading({ trail, title: unitLabel(name), about: region([unit], (now) => facts(now, words)), actions: buttons }),
    takeNews(visit, path),
    panel,
    live && region([unit], (now) => alarm(now, words)),
    live && tabs(path, TABS, tab),
    fitStatus(fleet),
    await TABS[live ? tab : "readings"].view(visit, subject),
  ];
}
