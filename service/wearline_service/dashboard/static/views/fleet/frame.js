// What all of a fleet's views share: its heading, its tabs and the state of its fit.

import { fleetPath, get, post } from "../../core/api.js";
import { counted, thresholdText } from "../../core/format.js";
import { plain } from "../../core/messages.js";
import { form } from "../../widgets/forms.js";
import { heading, link, notice, progress, tabs } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { alertsTab } from "./alerts.js";
import { backtestTab } from "./backtest.js";
import { comparisonTab } from "./comparison.js";
import { fitTab } from "./fit.js";
import { historiesTab } from "./histories.js";
import { fitFailed } from "./models.js";
import { riskTab } from "./risk.js";
import { settingsTab } from "./settings.js";
import { uploadTab } from "./upload.js";

const TABS = {
  "": { label: "Units by risk", view: riskTab },
  alerts: { label: "Alerts", view: alertsTab },
  upload: { label: "Upload", view: uploadTab },
  histories: { label: "Histories", view: historiesTab },
  backtest: { label: "Backtest", view: backtestTab },
  model: { label: "Model", view: fitTab },
  comparison: { label: "Compare models", view: comparisonTab },
  settings: { label: "Settings", view: settingsTab },
};

/** The fleet, kept up to date, with the job that is fitting it. */
export function watchFleet(visit, name) {
  async function look() {
    const fleet = await get(fleetPath(name));
    const jobs = fleet.stale ? (await get(`${fleetPath(name)}/jobs`, { kind: "fit" })).items : [];
    return { ...fleet, job: jobs.find((job) => job.status === "running") };
  }
  return visit.poll(look, { busy: (fleet) => fleet.stale });
}

export function fitStatus(fleet) {
  return region([fleet], ({ name, stale, job, error, fit }) => {
    if (stale) return progress(fit ? "Learning again. The last model serves meanwhile." : "Learning the model…", job);
    if (!fitFailed(fleet.value)) return null;
    const submit = () => post(`${fleetPath(name)}/fits`).then(fleet.refresh);
    const remedy = link(`${fleetPath(name)}/settings`, "Change the settings");
    return notice(
      "error",
      "The model could not be learned",
      plain(error),
      " ",
      remedy,
      form({ action: "Try again", tone: "", submit }),
    );
  });
}

function facts(fleet) {
  const counts = [counted(fleet.live_units, "live unit"), counted(fleet.histories, "history", "histories")];
  const threshold = fleet.threshold === null ? "no threshold" : `threshold ${thresholdText(fleet)}`;
  const clock = fleet.clock && `ages in ${fleet.clock}, by the calendar`;
  return [...counts, threshold, clock, fleet.description].filter(Boolean).join(" · ");
}

export async function fleetView(visit, name, tab = "") {
  const fleet = await watchFleet(visit, name);
  return [
    heading({ trail: [["/", "Fleets"]], title: name, about: region([fleet], facts) }),
    tabs(fleetPath(name), TABS, tab),
    fitStatus(fleet),
    await TABS[tab].view(visit, fleet),
  ];
}
