import { fleetPath, get, getAll, put } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { Watched } from "../../core/watched.js";
import { field, fields, form, textInput, whenTyped } from "../../widgets/forms.js";
import { card, footnote, heading } from "../../widgets/layout.js";
import { basicFields, basicSettings } from "../fleet/settings.js";
import { fileReader } from "./reader.js";

const STEPS = [
  ["Give it histories", "Readings of past units, such as capacity, crack length or vibration, or only their lives."],
  ["Say when life ends", "At a threshold, or where the histories say that they failed."],
  ["Add live readings", "Each unit in service gets its remaining life, an honest interval and a time to act."],
];

function newFleetCards() {
  const notDots = "(?!\\.\\.?$).*"; // a browser would read . and .. as steps in the path
  const name = textInput("name", { required: true, maxlength: 128, pattern: notDots });
  const labels = new Watched({});
  const file = fileReader({
    title: "Histories",
    about:
      "Readings of past units, or only their lives. They need not all have failed. Nothing is stored until you create the fleet.",
    fleetName: () => name.value || "new",
    route: new Watched("histories"),
    labels,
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
    await put(fleetPath(entries.name), basicSettings(entries));
    created = entries.name;
    if (file.ready.value) await file.store(created);
    location.hash = `${fleetPath(created)}/histories`;
  }

  const details = form({ action: "Create fleet", submit }, fields(field("Fleet name", name), basicFields({})));
  whenTyped(details, () => labels.set(basicSettings(Object.fromEntries(new FormData(details)))));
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
