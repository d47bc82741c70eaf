import { fleetPath, post, remove } from "../../core/api.js";

import { exact, time } from "../../core/format.js";
import { cellOf, settingText } from "../../widgets/channels.js";
import { field, form, numberInput, numberOrNull, select, textInput } from "../../widgets/forms.js";
import { card, columns, empty, link, notice, stack, warnings, withSide } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { pagedTable } from "../../widgets/table.js";
import { conditionCard } from "./condition.js";
import { loadingCard } from "./loading.js";
import { maintenanceCard } from "./maintenance.js";
import { OUTCOMES, outcomeForm } from "./outcome.js";
import { readingForm } from "./reading-form.js";
import { signalsCard } from "./signals.js";

function retireCard(visit, { path, fleet, words }) {
  async function submit({ outcome, cycle, archive_as }) {
    const retirement = { outcome, cycle: numberOrNull(cycle), archive_as: archive_as || null };
    const retired = await visit.endWith(() => post(`${path}/retire`, retirement));
    const histories = `${fleetPath(fleet.value.name)}/histories`;
    if (!retired.warnings.length) return location.assign(`#${histories}`);

    return [notice("info", "Retired", link(histories, "See the histories")), warnings(retired.warnings)];
  }
  return card(
    { title: "Retire it", about: "It becomes a history, and the fleet learns from it. This cannot be undone." },
    form(
      { action: "Retire the unit", tone: "danger", submit },
      field("Outcome", select("outcome", OUTCOMES)),
      field(`At (${words.cycles})`, numberInput("cycle", { min: 0 }), "If left empty, at its last reading."),
      field(
        "Keep it under the name",
        textInput("archive_as", { maxlength: 128 }),
        "Optional. Frees its name for the replacement.",
      ),
    ),
  );
}

/** A column for each signal, or each condition, that any of the readings has. */
function channelColumns(stored, group) {
  const names = new Set();
  for (const reading of stored) for (const name of Object.keys(reading[group] ?? {})) names.add(name);
  return [...names].map((name) => [name, (reading) => settingText(cellOf(reading[group], name)), "number"]);
}

function listCard(subject) {
  const { path, unit, readings, edits, edited, words } = subject;
  function deleteButton({ cycle }) {
    const sure = () => confirm(`Delete the reading at ${exact(cycle)} ${words.cycles}?`);
    return form({
      action: "Delete",
      tone: "quiet",
      submit: () => sure() && remove(`${path}/measurements/${encodeURIComponent(cycle)}`).then(edited),
    });
  }
  const content = region([unit, edits], async () => {
    const stored = await readings();
    const signals = channelColumns(stored, "signals");
    const noValue = signals.length ? "–" : "None: it ran";
    const shown = [
      [words.age, ({ cycle }) => exact(cycle), "number"],
      (!signals.length || stored.some(({ value }) => value !== null)) && [
        words.reading,
        ({ value }) => (value === null ? noValue : exact(value)),
        "number",
      ],
      ...channelColumns(stored, "conditions"),
      ...signals,
      stored.some((each) => each.measured_at) && [
        "Measured",
        ({ measured_at }) => measured_at && time(measured_at),
        "number muted",
      ],
      ["Received", ({ received_at }) => time(received_at), "number muted"],
      ["", deleteButton, "number"],
    ];
    return stored.length ? pagedTable(shown, stored.toReversed()) : empty("No readings yet");
  });
  return card(
    { title: "Readings", about: "The latest first." },
    content,
    unit.value.role === "live" && readingForm(subject),
  );
}

function outcomeCard(subject) {
  const about =
    "With none stated, it failed where it reached the threshold; or, if there is none, at its last reading.";
  return card({ title: "How it ended", about }, outcomeForm({ ...subject, history: subject.unit.value }));
}

export function readingsTab(visit, subject) {
  if (subject.unit.value.role !== "live")
    return [
      region(
        [subject.reliance.part((leansOn) => leansOn?.health_index)],
        (hasIndex) => (subject.takesValue || hasIndex) && conditionCard(subject),
      ),
      signalsCard(subject),
      columns(outcomeCard(subject), maintenanceCard(subject)),
      listCard(subject),
    ];
  const loading = subject.fleet.value.model.path?.kind === "paris" && loadingCard(subject);
  return withSide(stack(listCard(subject), maintenanceCard(subject), loading), stack(retireCard(visit, subject)));
}
