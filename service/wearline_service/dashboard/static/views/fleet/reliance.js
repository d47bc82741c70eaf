// What a fit leans on: its signals, its operating conditions and its members.

import { fleetPath, get } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { capitalised, LAWS, number, TRENDS } from "../../core/format.js";
import { plain } from "../../core/messages.js";
import { card, footnote, link } from "../../widgets/layout.js";
import { pagedTable, shareBar, table } from "../../widgets/table.js";

const NOTHING = { health_index: false, signals: [], conditions: [], members: [] };

/** The fleet's `channels`, and the `reliance` of the fit in use, both kept up to date. */
export async function watchChannels(visit, fleet) {
  const path = fleetPath(fleet.value.name);
  let last = { fit: null, leans_on: NOTHING };
  async function look() {
    const { fit } = fleet.value;
    if (fit !== last.fit) last = { fit, leans_on: fit && (await get(`${path}/fits/${fit}`)).leans_on };
    return { ...NOTHING, ...last.leans_on };
  }
  const [channels, reliance] = await Promise.all([
    visit.poll(() => get(`${path}/channels`)),
    visit.poll(look, { inputs: [fleet.part(({ fit }) => fit)] }),
  ]);
  return { channels, reliance };
}

function signalsCard({ signals, health_index }) {
  const columns = [
    ["Signal", ({ name }) => name, "name"],
    ["As a unit ages", ({ trend }) => TRENDS[trend]],
    ["Importance", ({ importance }) => shareBar(importance), "number"],
  ];
  const about = "Each one's share of what the signals tell.";
  return card(
    { title: "Signals", about },
    pagedTable(columns, signals),
    health_index && footnote("Together they make the health index, which is near 0 when new and near 1 at failure."),
  );
}

function effect({ name, law, stated, term, coefficient, factors, low, high, summary }) {
  const estimates = coefficient ? [[capitalised(term), coefficient]] : Object.entries(factors);
  const columns = [
    [coefficient ? "Effect" : "Group", ([label]) => label, "name"],
    [coefficient ? "Estimate" : "Times as fast", ([, { median }]) => number(median), "number"],
    ["Likely range", ([, { q05, q95 }]) => `${number(q05)} to ${number(q95)}`, "number"],
  ];
  const facts = [
    law ? (LAWS[law] ?? "A factor for each group") : "No effect",
    stated ? "as you set it" : "as the histories show",
  ].join(", ");
  const seen = low === null ? "" : ` · seen from ${number(low)} to ${number(high)}`;
  return h(
    "div",
    { class: "group", role: "group", "aria-label": name },
    h("h3", {}, name),
    footnote(facts, seen),
    h("p", {}, plain(summary)),
    estimates.length > 0 && pagedTable(columns, estimates),
  );
}

function conditionsCard(conditions, fleet) {
  const tools = link(`${fleetPath(fleet.name)}/settings`, "Set a law", { class: "button" });
  return card({ title: "Operating conditions", about: "How each speeds wear.", tools }, conditions.map(effect));
}

function membersCard(members) {
  const columns = [
    ["Goes by", ({ uses }) => capitalised(uses)],
    ["Weight", ({ weight }) => shareBar(weight), "number"],
  ];
  return card({ title: "Ways of predicting", about: "What each counts for in a prediction." }, table(columns, members));
}

export function relianceCards({ leans_on: reliance }, fleet) {
  const { signals, conditions, members } = reliance;
  return [
    signals.length > 0 && signalsCard(reliance),
    conditions.length > 0 && conditionsCard(conditions, fleet),
    members.length > 1 && membersCard(members),
  ];
}
