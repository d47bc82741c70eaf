// Replacing, retiring and deleting a unit, and putting one back in service.

import { fleetPath, get, post, remove, unitPath } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { counted, quoted } from "../../core/format.js";
import { Watched } from "../../core/watched.js";
import { field, fields, form, nameInput, requiredSelect } from "../../widgets/forms.js";
import { card, link, notice, warnings } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { endField, enteredEnd, OUTCOMES } from "./outcome.js";

const COUNTERS = [
  ["restarts", "Starts again from 0"],
  ["continues", "Counts on, as an odometer does"],
];

/** What the last step left for the page that follows it: `{ path, draw(visit) }`. */
let news = null;

/** Shows the page at `path` afresh, also if it is the present one. */
export function reopen(path) {
  history.replaceState(null, "", `#${path}`);
  window.dispatchEvent(new HashChangeEvent("hashchange"));
}

function moveOn(path, draw) {
  news = { path, draw };
  reopen(path);
}

/** It is shown once, so a visit that was overtaken leaves it. */
export function takeNews(visit, path) {
  if (visit.ended) return null;
  const told = news?.path === path && news.draw(visit);
  news = null;
  return told;
}

async function restore(visit, fleetName, history, name) {
  await visit.endWith(() => post(`${unitPath(fleetName, history)}/restore`, { name }));
  moveOn(unitPath(fleetName, name), () => notice("info", "Back in service", "The model no longer learns from it."));
}

/** After the unit called `name` has become the history `retired`. */
function undoable(title, text, fleetName, name, retired) {
  return (visit) => [
    notice(
      "info",
      title,
      text,
      form({ action: "Undo", tone: "", submit: () => restore(visit, fleetName, retired.name, name) }),
    ),
    warnings(retired.warnings),
  ];
}

// Nothing is preset: a failure that never was, or one that is missed, misleads every later prediction.
const endFields = ({ unit, words }) => [
  field("How did it end?", requiredSelect("outcome", OUTCOMES)),
  endField(unit.value, words, { required: true }),
];

function historyName(label, hint) {
  const input = nameInput("archive_as");
  input.required = false;
  return field(label, input, hint);
}

const enteredRetirement = ({ outcome, archive_as, ...entries }, { unit, words }) => ({
  outcome,
  archive_as: archive_as || null,
  ...enteredEnd(entries, unit.value, words),
});

function replaceForm(visit, subject) {
  const { path, fleet, unit, words } = subject;
  const { name } = unit.value;
  async function submit({ counter, ...entries }) {
    const replacement = { ...enteredRetirement(entries, subject), counter };
    const { retired } = await visit.endWith(() => post(`${path}/replace`, replacement));
    const old = link(unitPath(fleet.value.name, retired.name), quoted(retired.name));
    moveOn(
      path,
      undoable(
        "Replaced",
        ["This is the new part. The old one is kept as ", old, "."],
        fleet.value.name,
        name,
        retired,
      ),
    );
  }
  const hasCounter = !words.clock;
  return form(
    { action: "Replace the part", submit },
    fields(
      endFields(subject),
      hasCounter && field("The new part's age", requiredSelect("counter", COUNTERS)),
      historyName("Keep the old part under the name", "Optional. If empty, its name gets a number."),
    ),
  );
}

function retireForm(visit, subject) {
  const { path, fleet, unit } = subject;
  const { name } = unit.value;
  async function submit(entries) {
    const retired = await visit.endWith(() => post(`${path}/retire`, enteredRetirement(entries, subject)));
    const text = "It is a history now, and the model learns from it.";
    moveOn(unitPath(fleet.value.name, retired.name), undoable("Retired", text, fleet.value.name, name, retired));
  }
  return form(
    { action: "Retire the unit", submit },
    fields(endFields(subject), historyName("Keep it under the name", "Optional. Frees its name for another unit.")),
  );
}

function deleteForm(visit, { path, fleet, unit }) {
  const { name, role, measurements } = unit.value;
  const isLive = role === "live";
  async function submit() {
    await visit.endWith(() => remove(path));
    reopen(fleetPath(fleet.value.name) + (isLive ? "" : "/histories"));
  }
  return form(
    { action: "Delete it for good", tone: "danger", submit },
    h(
      "p",
      {},
      `This erases ${quoted(name)} and its ${counted(measurements, "reading")}, and cannot be undone. `,
      isLive ? "If its life has ended, retire it instead: the model learns from that." : "The model will forget it.",
    ),
  );
}

/** "Pump 7 (1)" was "Pump 7", if a part of that name has taken its place and has not been read yet. */
async function formerName(fleetName, name) {
  const stem = /^(.+) \(\d+\)$/.exec(name)?.[1];
  const successor = stem && (await get(unitPath(fleetName, stem)).catch(() => null));
  return successor?.role === "live" && !successor.measurements ? stem : name;
}

async function restoreForm(visit, { fleet, unit }) {
  const [fleetName, history] = [fleet.value.name, unit.value.name];
  const name = Object.assign(nameInput("name"), { value: await formerName(fleetName, history) });
  return form(
    { action: "Put it back", submit: (entries) => restore(visit, fleetName, history, entries.name) },
    fields(field("Under the name", name, "A new part of that name is dropped, if it has no readings yet.")),
  );
}

const DELETE = { title: "Delete", make: deleteForm };
const STEPS = {
  live: [
    {
      title: "Replace this part",
      about: "The old part becomes a history, and a new one starts under this name. You can undo it.",
      make: replaceForm,
    },
    { title: "Retire", about: "For a unit that no other takes the place of. You can undo it.", make: retireForm },
    DELETE,
  ],
  history: [
    {
      title: "Put back in service",
      about: "Undoes retiring or replacing. It loses its outcome, and gets predictions again.",
      make: restoreForm,
    },
    DELETE,
  ],
};

/** The `buttons` for the heading, and the `panel` in which each asks what it needs to know. */
export function retiring(visit, subject) {
  const steps = STEPS[subject.unit.value.role];
  const opened = new Watched(null);
  const button = (text, index) => h("button", { type: "button", onclick: () => opened.set(index) }, text);
  const panel = region([opened], async (index) => {
    if (index === null) return null;
    const { title, about, make } = steps[index];
    const element = card({ title, about, tools: button("Cancel", null) }, await make(visit, subject));
    setTimeout(() => element.querySelector("select, input")?.focus());
    return element;
  });
  return { buttons: steps.map(({ title }, index) => button(title, index)), panel };
}
