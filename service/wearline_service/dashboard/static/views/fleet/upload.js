import { fleetPath, get } from "../../core/api.js";
import { counted } from "../../core/format.js";
import { field, fields, form, select, selectChoice } from "../../widgets/forms.js";
import { card, link, notice, warnings } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { fileReader } from "../upload/reader.js";

const ROLES = [
  ["live", "Live units, which get predictions"],
  ["history", "Histories, which teach the model"],
];
const CONFLICTS = [
  ["error", "Stop, and store nothing"],
  ["keep", "Keep the stored one"],
  ["replace", "Replace it"],
];

export async function uploadTab(visit, fleet) {
  const { name } = fleet.value;
  const channels = await visit.poll(() => get(`${fleetPath(name)}/channels`));
  const role = visit.choice("role", "live");
  const route = role.part((chosen) => (chosen === "history" ? "histories" : "measurements"));
  const file = fileReader({
    title: "Upload readings",
    about: "You see them before anything is stored.",
    tools: selectChoice("They are of", role, ROLES),
    fleetName: () => name,
    route,
    labels: fleet,
    channels: () => channels.value,
  });

  async function submit({ on_conflict }) {
    const stored = await file.store(name, { on_conflict });
    await fleet.refresh();
    const onward =
      role.value === "history"
        ? link(`${fleetPath(name)}/histories`, "See the histories")
        : link(fleetPath(name), "See the units by risk");
    const counts = `${counted(stored.added, "reading")} added, ${stored.replaced} replaced. `;
    return [notice("info", "Stored", counts, onward), warnings(stored.warnings)];
  }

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
