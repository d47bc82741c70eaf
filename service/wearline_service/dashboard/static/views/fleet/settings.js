import { download, fleetPath, get, put, remove } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { Watched } from "../../core/watched.js";
import { field, fields, form, numberInput, numberOrNull, select, textInput, tick } from "../../widgets/forms.js";
import { card, columns, notice } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { enteredLaws, lawFields } from "./laws.js";
import { modelBox, modelName, modelText, OWN_FORMULA, parseModel, READY_MODELS } from "./models.js";
import { PRESETS, presetFields, presetOptions, presetSettings } from "./presets.js";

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
const CLOCKS = [
  ["", "A counter, such as cycles or km"],
  ["days", "The calendar, in days"],
  ["hours", "The calendar, in hours"],
];
const SETTINGS = [
  "threshold",
  "relative",
  "direction",
  "find_maintenance",
  "conditions",
  "model",
  "clock",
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

/** `clock` is Watched, since a dropped file may set it too. */
export function basicFields({ threshold, relative, cycle_unit, value_unit }, clock) {
  const counter = field(
    "Age is in",
    textInput("cycle_unit", { value: cycle_unit, maxlength: 64 }),
    "Optional: cycles, running hours, km…",
  );
  const onchange = (event) => clock.set(event.target.value || null);
  const clockField = (chosen) =>
    field("Age goes by", select("clock", CLOCKS, chosen, { onchange }), "It is fixed once the fleet has readings.");
  return [
    field(
      "Threshold",
      numberInput("threshold", { value: threshold }),
      "The reading at which life ends. If empty, lives end as the histories say.",
    ),
    field("Counted as", select("relative", RELATIVE, relative), "For 80 % of the start, enter 0.8 as a multiple."),
    field("Readings are in", textInput("value_unit", { value: value_unit, maxlength: 64 }), "Optional: mm, Ah, mm/s…"),
    region([clock], (chosen) => [clockField(chosen), !chosen && counter]),
  ];
}

export function basicSettings({ threshold, relative, clock, cycle_unit, value_unit }) {
  return {
    threshold: numberOrNull(threshold),
    relative: relative || null,
    clock: clock || null,
    cycle_unit: cycle_unit || null,
    value_unit: value_unit || null,
  };
}

/** A preset has fields of its own. Any other model is shown as its object. */
function modelFields(present) {
  const offered = [present, ...READY_MODELS, OWN_FORMULA];
  const options = offered.map((model, index) => [index, index ? modelName(model) : `As it is (${modelName(model)})`]);
  const chosen = new Watched("0");
  const onchange = (event) => chosen.set(event.target.value);
  const picker = select("preset", [...options, ...presetOptions(PRESETS)], 0, { onchange });
  const objectField = (model) =>
    field(
      "Model object (JSON)",
      modelBox("model", modelText(model), { required: true }),
      "Edit it, or paste one. Whatever it leaves out is derived from the histories.",
    );
  return [
    fields(field("Model", picker, "Automatic suits most fleets that have histories.")),
    region([chosen], (name) => (PRESETS[name] ? presetFields(PRESETS[name]) : objectField(offered[name]))),
  ];
}

function settingsForm(fleet, channels) {
  const { name, direction, description, find_maintenance, conditions, model } = fleet.value;
  async function submit(entries) {
    const [basic, preset] = [basicSettings(entries), PRESETS[entries.preset]];
    const changes = {
      direction: entries.direction || null,
      description: entries.description || null,
      find_maintenance: "find_maintenance" in entries,
      conditions: enteredLaws(entries),
      ...(preset ? presetSettings(preset, entries, basic) : { model: parseModel(entries.model) }),
    };
    const saved = await put(fleetPath(name), { ...settingsOf(fleet.value), ...basic, ...changes });
    await fleet.refresh();
    return notice("info", "Saved", saved.job && "The model is learned again, and every unit is predicted anew.");
  }
  return form(
    { action: "Save", submit },
    fields(
      basicFields(fleet.value, new Watched(fleet.value.clock)),
      field("Readings move", select("direction", DIRECTIONS, direction)),
    ),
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
