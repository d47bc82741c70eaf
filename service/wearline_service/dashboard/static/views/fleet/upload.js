import { fleetPath, get, put } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { counted, exact } from "../../core/format.js";
import { plain } from "../../core/messages.js";
import { field, fields, form, select, selectChoice } from "../../widgets/forms.js";
import { card, link, notice, problem, warnings } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { pagedTable, stackingTable } from "../../widgets/table.js";
import { fileReader } from "../upload/reader.js";
import { settingsOf } from "./settings.js";
import { unitLink } from "./unit-cells.js";

const ROLES = [
  ["live", "Live units, which get predictions"],
  ["history", "Histories, which teach the model"],
];
const CONFLICTS = [
  ["error", "Stop, and store nothing"],
  ["keep", "Keep the stored one"],
  ["replace", "Replace it"],
];
const LEFT_OUT = {
  retired: "The unit is retired",
  before_service: "They are from before this part entered service",
};

function leftOutList(fleetName, items) {
  const columns = [
    ["Unit", ({ unit }) => unitLink(fleetName, unit), "name"],
    ["Readings", ({ measurements }) => exact(measurements), "number"],
    ["Why", ({ reason }) => LEFT_OUT[reason]],
  ];
  const list = pagedTable(columns, items, 10, undefined, stackingTable);
  return h("div", { class: "group", role: "group", "aria-label": "Left out" }, h("h3", {}, "Left out"), list);
}

export async function uploadTab(visit, fleet) {
  const { name } = fleet.value;
  const channels = await visit.poll(() => get(`${fleetPath(name)}/channels`));
  const role = visit.choice("role", "live");
  const route = role.part((chosen) => (chosen === "history" ? "histories" : "measurements"));
  const setClock = (clock) => put(fleetPath(name), { ...settingsOf(fleet.value), clock }).then(fleet.refresh);
  const file = fileReader({
    title: "Upload readings",
    about: "You see them before anything is stored.",
    tools: selectChoice("They are of", role, ROLES),
    fleetName: () => name,
    route,
    labels: fleet,
    channels: () => channels.value,
    clockSetter: () => fleet.value.live_units + fleet.value.histories === 0 && setClock,
  });

  async function store(options) {
    const stored = await file.store(name, options);
    await fleet.refresh();
    const onward =
      role.value === "history" && !stored.madeLive.length
        ? link(`${fleetPath(name)}/histories`, "See the histories")
        : link(fleetPath(name), "See the units by risk");
    const counts = `${counted(stored.added, "reading")} added, ${stored.replaced} replaced. `;
    return [
      notice("info", "Stored", counts, onward),
      warnings(stored.warnings.filter(({ code }) => code !== "left_out")),
      stored.left_out?.length > 0 && leftOutList(name, stored.left_out),
    ];
  }

  function offerOfTheRest(error, options) {
    async function onclick({ target }) {
      target.disabled = true;
      fill(offer, await store({ ...options, on_retired: "skip" }).catch(problem));
    }
    const button = h("div", { class: "row" }, h("button", { type: "button", onclick }, "Store the rest"));
    const offer = h("div", { class: "region" }, notice("warning", "Nothing was stored", plain(error)), button);
    return offer;
  }

  const submit = (options) =>
    store(options).catch((error) => {
      if (error.problem?.parameter === "on_retired") return offerOfTheRest(error, options);
      throw error;
    });

  const storing = () =>
    card(
      { title: "Store them" },
      form(
        { action: "Store readings", submit },
        fields(field("If a stored reading differs", select("on_conflict", CONFLICTS))),
      ),
    );
  return [file.element, region([file.ready], (ready) => ready && storing())];
}
