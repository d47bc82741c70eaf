import { fleetPath, get, getAll, put } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { Watched } from "../../core/watched.js";
import { field, fields, form, nameInput, select, whenTyped } from "../../widgets/forms.js";
import { card, footnote, heading } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { PUBLISHED, presetFields, presetOptions, presetSettings } from "../fleet/presets.js";
import { basicFields, basicSettings } from "../fleet/settings.js";
import { fileReader } from "./reader.js";

const STEPS = [
  ["Give it histories", "Readings of past units, such as capacity, crack length or vibration, or only their lives."],
  ["Say when life ends", "At a threshold, or where the histories say that they failed."],
  ["Add live readings", "Each unit in service gets its remaining life, how sure that is, and a time to act."],
];

/** What a fleet with no histories is to predict from. */
function startFields() {
  const chosen = new Watched("");
  const options = [["", "Nothing yet: I will upload histories later"], ...presetOptions(PUBLISHED)];
  const picker = select("preset", options, "", { onchange: (event) => chosen.set(event.target.value) });
  return [
    field("With no histories, predict from", picker, "Known figures serve until the fleet has histories of its own."),
    region([chosen], (name) => name && presetFields(PUBLISHED[name])),
  ];
}

function newFleetCards() {
  const name = nameInput("name");
  const [labels, clock] = [new Watched({}), new Watched(null)];
  const file = fileReader({
    title: "Histories",
    about:
      "Readings of past units, by date or by age, or only their lives. They need not all have failed. Nothing is stored until you create the fleet.",
    fleetName: () => name.value || "new",
    route: new Watched("histories"),
    labels,
    isNew: true,
    clockSetter: () => (chosen) => clock.set(chosen),
  });
  let created = null; // so that a failed upload can be tried again

  async function submit(entries) {
    if (file.chosen.value && !file.ready.value) throw new Error("The file has not been read yet: see above.");
    // PUT would replace the settings of a fleet that has this name.
    if (entries.name !== created && (await getAll("/fleets")).some((fleet) => fleet.name === entries.name)) {
      throw new Error(
        `There is a fleet named “${entries.name}” already. Choose another name, or upload to that fleet.`,
      );
    }
    const [basic, preset] = [basicSettings(entries), PUBLISHED[entries.preset]];
    await put(fleetPath(entries.name), { ...basic, ...(preset && presetSettings(preset, entries, basic)) });
    created = entries.name;
    const stored = file.ready.value && (await file.store(created));
    location.hash = fleetPath(created) + (stored && !stored.madeLive.length ? "/histories" : "");
  }

  const details = form(
    { action: "Create fleet", submit },
    fields(field("Fleet name", name), basicFields({}, clock)),
    region([file.chosen], (chosen) => !chosen && startFields()),
  );
  const relabel = () => labels.set(basicSettings(Object.fromEntries(new FormData(details))));
  whenTyped(details, relabel);
  clock.onChange(relabel);
  const show = (chosen) => {
    details.querySelector("button").textContent = chosen ? "Create fleet" : "Create fleet without histories";
  };
  file.chosen.onChange(show);
  show(false);
  return [file.element, card({ title: "The fleet" }, details)];
}

export async function newFleetView() {
  await get("/fleets", { limit: 1 }); // if a key is needed, it is asked for before the form is filled in
  return [heading({ trail: [["/", "Fleets"]], title: "New fleet" }), newFleetCards()];
}

export function welcomeView() {
  const step = ([title, text]) => h("li", {}, h("h3", {}, title), h("p", { class: "muted" }, text));
  return [
    heading({
      title: "How long does it have left?",
      about: "There are no fleets yet. The first takes about a minute.",
    }),
    h("ol", { class: "steps" }, STEPS.map(step)),
    newFleetCards(),
    footnote(
      "No file at hand? Start the service with ",
      h("code", {}, "wearline serve --demo"),
      " to see simulated fleets.",
    ),
  ];
}
