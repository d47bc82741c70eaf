// A fleet's alerts, which the API calls rules, above the events that they and the fleet have raised.

import { fleetPath, getAll, post, put, remove } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { counted, exact, quoted, wording } from "../../core/format.js";
import { Watched } from "../../core/watched.js";
import { badge, card, link, notice, problem } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { stackingTable } from "../../widgets/table.js";
import { alertForm, asPercent } from "./alert-form.js";
import { eventsCard } from "./events.js";
import { usualPeriod } from "./period.js";

const USUAL_RISK = 0.05;

function secretNotice({ name, secret }) {
  const advice = `The system that receives ${quoted(name)} needs it to check that a message is from this service.`;
  return notice(
    "warning",
    "Copy this secret now",
    `It is shown only this once. ${advice}`,
    h("code", { class: "address" }, secret),
  );
}

/** Only the host: the rest of a webhook's address is often a credential. */
function destination({ url, pending, undelivered }) {
  if (!url) return "Only this page";
  return [
    URL.canParse(url) ? new URL(url).host : url,
    pending > 0 && badge(`${exact(pending)} waiting`, "info"),
    undelivered > 0 && badge(`${exact(undelivered)} not sent`, "error"),
  ];
}

function ruleTable(fleet, rules, actions) {
  const { cycles } = wording(fleet);
  const meaning = ({ risk, within }) =>
    `A unit's chance of failing within ${exact(within)} ${cycles} passes ${exact(asPercent(risk))} %`;
  const atRisk = ({ units_at_risk: count, within }) =>
    count ? link(`${fleetPath(fleet.name)}?within=${within}`, counted(count, "unit"), { class: "late" }) : "None";
  const columns = [
    ["Alert", ({ name }) => h("strong", {}, name), "name"],
    ["Goes off when", meaning, "whole"],
    ["At risk now", atRisk],
    ["Sent to", destination, "address-cell"],
    ["", (rule) => h("div", { class: "row actions" }, actions(rule)), "whole"],
  ];
  return stackingTable(columns, rules);
}

async function rulesCard(visit, fleet) {
  const path = `${fleetPath(fleet.name)}/alerts`;
  const rulePath = (name) => `${path}/${encodeURIComponent(name)}`;
  const [rules, within] = await Promise.all([visit.poll(() => getAll(path)), usualPeriod(fleet.name)]);
  const blank = { within, risk: USUAL_RISK };
  const editing = new Watched(rules.value.length ? null : blank);
  const outcome = h("div", { class: "region", "aria-live": "polite" });

  async function save(name, settings, wantsNewSecret) {
    const before = editing.value;
    // PUT would replace an alert that has this name.
    if (!before.name && (await getAll(path)).some((rule) => rule.name === name))
      throw new Error(`There is an alert named ${quoted(name)} already. Choose another name, or change that one.`);
    const saved = await put(rulePath(name) + (wantsNewSecret ? "?new_secret=true" : ""), settings);
    const needsSecret = saved.url && (wantsNewSecret || !before.url);
    outcome.replaceChildren(needsSecret ? secretNotice(saved) : notice("info", null, `${quoted(name)} is saved.`));
    await rules.refresh();
    editing.set(null);
  }

  function button(text, rule, act) {
    async function onclick() {
      outcome.replaceChildren();
      await Promise.resolve(act()).then(rules.refresh, (error) => outcome.replaceChildren(problem(error)));
    }
    return h("button", { type: "button", class: "quiet", "aria-label": `${text}: ${rule.name}`, onclick }, text);
  }
  async function discard({ name }) {
    if (!confirm(`Delete the alert ${quoted(name)}? What it has not sent yet will not be sent.`)) return;
    await remove(rulePath(name));
    if (editing.value?.name === name) editing.set(null);
  }
  const actions = (rule) => [
    rule.undelivered > 0 && button("Send again", rule, () => post(`${rulePath(rule.name)}/redeliver`)),
    button("Change", rule, () => editing.set(rule)),
    button("Delete", rule, () => discard(rule)),
  ];

  function editor(rule) {
    const opener = (text, to, style) =>
      h("button", { type: "button", class: style, onclick: () => editing.set(to) }, text);
    if (!rule) return h("div", {}, opener("New alert", blank));
    const title = h("h3", {}, rule.name ? `Change ${quoted(rule.name)}` : "New alert");
    const head = h("div", { class: "row spread" }, title, opener("Cancel", null, "quiet"));
    return h("div", { class: "editor" }, head, alertForm(rule, wording(fleet), save));
  }
  const about = "Be told when a unit turns urgent. Where readings have dates, the passing of time alone can do that.";
  return card(
    { title: "Alerts", about },
    region([rules], (all) => all.length > 0 && ruleTable(fleet, all, actions)),
    outcome,
    region([editing], editor),
  );
}

export const alertsTab = (visit, fleet) =>
  Promise.all([rulesCard(visit, fleet.value), eventsCard(visit, fleet.value.name)]);
