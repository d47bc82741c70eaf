// From a dropped file to its readings as the service understands them, with its questions answered.

import { fleetPath, post, unitPath } from "../../core/api.js";
import { timeZone } from "../../core/dates.js";
import { h } from "../../core/dom.js";
import { counted, listed } from "../../core/format.js";
import { Watched } from "../../core/watched.js";
import { card, disclosure, problem, waiting, warnings } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { inServiceChoice } from "./in-service.js";
import { preview } from "./preview.js";
import { clockQuestion, corrections, question } from "./questions.js";
import { asInFleet, choiceIn, roleAnswers, rolesForm } from "./roles.js";

const NO_CHANNELS = { signals: [], conditions: [] };

function dropZone(onFiles) {
  const names = h("strong", {}, "Drop a file here, or choose one");
  const take = (list) => {
    const files = [...list];
    if (!files.length) return;
    names.textContent = files.length > 3 ? counted(files.length, "file") : files.map((file) => file.name).join(", ");
    onFiles(files);
  };
  const onchange = () => {
    take(input.files);
    input.value = ""; // so that a mended file can be chosen again
  };
  const input = h("input", { type: "file", multiple: true, "aria-label": "Files to upload", onchange });
  const hover = (over) => (event) => {
    event.preventDefault();
    zone.classList.toggle("over", over);
    if (event.type === "drop") take(event.dataTransfer.files);
  };
  const hint = h(
    "span",
    { class: "muted" },
    "CSV, Excel, ODS or JSON, as it was saved: a row per reading, or a column, sheet or file per unit.",
  );
  const zone = h(
    "label",
    { class: "drop", ondragover: hover(true), ondragleave: hover(false), ondrop: hover(false) },
    input,
    names,
    hint,
  );
  return zone;
}

function rolesTitle(columns) {
  const unused = columns.filter(({ role }) => !role).map(({ name }) => name);
  return unused.length
    ? `Choose signals and conditions. Not used yet: ${listed(unused)}`
    : "Choose signals and conditions";
}

/** `route` and `labels` are Watched: where the file goes, and the fleet settings that it is drawn with.
 * `channels()` gives the signals and conditions that the fleet has already.
 * `clockSetter()` gives a function that puts the fleet on a clock, for as long as that can be done.
 * A fleet that `isNew` does not exist yet, so the service is told its clock. */
export function fileReader({ fleetName, route, labels, channels = () => NO_CHANNELS, clockSetter, isNew, ...header }) {
  const state = new Watched("empty");
  // The result is kept out of `state`, which would compare its million cells as JSON.
  let [body, answers, result, latest] = [null, {}, {}, 0];
  let inService = null;

  const clock = labels.part((settings) => settings.clock ?? null);
  const zone = () => answers.timezone ?? timeZone();
  const send = (fleet, more) =>
    post(`${fleetPath(fleet)}/${route.value}`, body, { ...answers, timezone: zone(), ...more });
  const dryRun = (on = isNew ? clock.value : null) =>
    send(fleetName(), { dry_run: true, clock: on }).then(
      (understood) => ({ understood }),
      (error) => ({ refused: { message: error.message, ...error.problem } }),
    );

  /** Whether the file has dates and no ages, and the fleet can still be put on a clock for it. */
  async function needsClock({ refused }) {
    if (!refused || clock.value || !clockSetter()) return false;
    if (refused.parameter === "dates" || refused.code === "dates_not_cycles") return true;
    if (refused.code !== "no_readings") return false;
    const onClock = await dryRun("days"); // as for a table of installations and removals
    return onClock.refused?.code !== refused.code;
  }

  /** Until the user chooses, columns are what they are in the fleet. Null if that settles nothing. */
  function knownRoles() {
    if ("signal_columns" in answers) return null;
    const found = choiceIn(result, answers);
    const known = asInFleet(found, channels());
    const differs = known.columns.some(({ role }, place) => role !== found.columns[place].role);
    return differs && (result.understood || known.columns.every(({ role }) => role)) ? roleAnswers(known) : null;
  }

  async function read(newAnswers) {
    const turn = ++latest;
    answers = newAnswers;
    state.set("busy");
    const found = await dryRun();
    found.needsClock = await needsClock(found);
    if (turn !== latest) return;
    result = found;
    const roles = knownRoles();
    if (roles) await read({ ...answers, ...roles });
    else state.set(result.understood ? "understood" : "refused");
  }

  function onFiles(files) {
    [body, inService] = [new FormData(), null];
    for (const file of files) body.append("files", file);
    read({});
  }

  function outcome(now) {
    if (now === "empty") return null;
    if (now === "busy") return waiting("Reading…");
    const { refused, understood } = result;
    const answer = (more) => read({ ...answers, ...more });
    const restart =
      Object.keys(answers).length > 0 &&
      h("div", {}, h("button", { type: "button", onclick: () => read({}) }, "Undo my answers"));
    const choice = choiceIn(result, answers);
    const { columns } = choice;
    if (result.needsClock) return [clockQuestion(clockSetter()), restart];
    if (refused) {
      const roles = rolesForm(asInFleet(choice, channels()), answer);
      const several =
        columns.length > 1 && disclosure("Choose signals and conditions, one by one or as a range", roles);
      return [refused.parameter ? question(refused, answer, several) : problem(refused), restart];
    }
    const { text, charts } = preview(understood, labels, zone());
    const ticked = new Set(inService?.chosen());
    inService = route.value === "histories" ? inServiceChoice(understood.rows, ticked) : null;
    return [
      text,
      inService?.element,
      warnings(understood.warnings),
      columns.some(({ role }) => role !== "value") && disclosure(rolesTitle(columns), rolesForm(choice, answer)),
      charts,
      corrections(understood.columns, { ...answers, timezone: zone() }, answer),
      restart,
    ];
  }

  /** The reply, with the units that were `madeLive`: a file is stored whole, so they are histories for a moment. */
  async function store(fleet, more) {
    const madeLive = inService?.chosen() ?? [];
    const stored = await send(fleet, more);
    for (const unit of madeLive) await post(`${unitPath(fleet, unit)}/restore`, {});
    return { ...stored, madeLive };
  }

  for (const input of [route, clock]) input.onChange(() => body && read(answers));
  return {
    element: card(header, dropZone(onFiles), region([state], outcome)),
    chosen: state.part((now) => now !== "empty"),
    ready: state.part((now) => now === "understood"),
    store,
  };
}
