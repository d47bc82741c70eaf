import { download, fleetPath, get, put, remove } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { field, fields, form, numberInput, numberOrNull, select, textInput, tick } from "../../widgets/forms.js";
import { card, columns, notice } from "../../widgets/layout.js";
import { enteredLaws, lawFields } from "./laws.js";
import { modelBox, modelName, modelText, parseModel, READY_MODELS, TEMPLATES } from "./models.js";

const DIRECTIONS = [
  ["", "As the histories show"],
  ["increasing", "Up to the threshold"],
  ["decreasing", "Down to the threshold"],
];
const RELATIVE = [
  ["", "The reading itself"],
  ["ratio", "A multiple of a unit's start"],
  ["change", "A change from a unit's start"],
];
const SETTINGS = [
  "threshold",
  "relative",
  "direction",
  "find_maintenance",
  "conditions",
  "model",
  "cycle_unit",
  "value_unit",
  "description",
  "seed",
];
const EXPORTS = [
  ["Predictions (CSV)", "/export/predictions", "-predictions.csv"],
  ["Readings (CSV)", "/export/measurements", "-readings.csv"],
  ["Whole fleet (JSON)", "/export", ".json"],
];

/** PUT replaces all of them, so a change starts from these. */
export const settingsOf = (fleet) => Object.fromEntries(SETTINGS.map((name) => [name, fleet[name]]));

export function basicFields({ threshold, relative, cycle_unit, value_unit }) {
  return [
    field(
      "Threshold",
      numberInput("threshold", { value: threshold }),
      "The reading at which life ends. If empty, lives end as the histories say.",
    ),
    field("Counted as", select("relative", RELATIVE, relative), "For 80 % of the start, enter 0.8 as a multiple."),
    field("Readings are in", textInput("value_unit", { value: value_unit, maxlength: 64 }), "Optional: mm, Ah, mm/s…"),
    field("Age is in", textInput("cycle_unit", { value: cycle_unit, maxlength: 64 }), "Optional: cycles, hours, km…"),
  ];
}

export function basicSettings({ threshold, relative, cycle_unit, value_unit }) {
  return {
    threshold: numberOrNull(threshold),
    relative: relative || null,
    cycle_unit: cycle_unit || null,
    value_unit: value_unit || null,
  };
}

function modelFields(present) {
  const offered = [present, ...READY_MODELS, ...TEMPLATES];
  const box = modelBox("model", modelText(present), { required: true });
  const options = offered.map((model, index) => [index, index ? modelName(model) : `As it is (${modelName(model)})`]);
  const onchange = (event) => {
    box.value = modelText(offered[event.target.value]);
  };
  return [
    fields(field("Model", select(null, options, 0, { onchange }), "Automatic suits most fleets.")),
    field("Model object (JSON)", box, "Edit it, or paste one. Whatever it leaves out is derived from the histories."),
  ];
}

function settingsForm(fleet, channels) {
  const { name, direction, description, find_maintenance, conditions, model } = fleet.value;
  async function submit(entries) {
    const changes = {
      direction: entries.direction || null,
      description: entries.description || null,
      find_maintenance: "find_maintenance" in entries,
      conditions: enteredLaws(entries),
      model: parseModel(entries.model),
    };
    const saved = await put(fleetPath(name), { ...settingsOf(fleet.value), ...basicSettings(entries), ...changes });
    await fleet.refresh();
    return notice("info", "Saved", saved.job && "The model is fitted again, and every prediction with it.");
  }
  return form(
    { action: "Save", submit },
    fields(basicFields(fleet.value), field("Readings move", select("direction", DIRECTIONS, direction))),
    field("Description", textInput("description", { value: description, maxlength: 1000 })),
    tick("Look for replacements and upkeep that nobody stated", "find_maintenance", find_maintenance),
    lawFields(channels.conditions, conditions),
    modelFields(model),
  );
}

function deleteForm(visit, name) {
  async function submit({ typed }) {
    if (typed !== name) throw new Error("That is not this fleet's name, so nothing was deleted.");
    await visit.endWith(() => remove(fleetPath(name)));
    location.hash = "/";
  }
  return form(
    { action: "Delete the fleet", tone: "danger", submit },
    field("Type its name to confirm", textInput("typed", { required: true })),
  );
}

export async function settingsTab(visit, fleet) {
  const { name } = fleet.value;
  const channels = await get(`${fleetPath(name)}/channels`);
  const exports = EXPORTS.map(([action, path, ending]) =>
    form({ action, tone: "", submit: () => download(fleetPath(name) + path, name + ending) }),
  );
  return [
    card({ title: "Settings" }, settingsForm(fleet, channels)),
    columns(
      card(
        { title: "Export", about: "The whole fleet can be imported again, here or elsewhere." },
        h("div", { class: "row" }, exports),
      ),
      card(
        { title: "Delete", about: "Its units, readings and predictions go with it, for good." },
        deleteForm(visit, name),
      ),
    ),
  ];
}
