// A unit's log: its readings, and what was done to it. A history has no other view.

import { remove } from "../../core/api.js";
import { day, dayAndTime } from "../../core/dates.js";
import { exact } from "../../core/format.js";
import { cellOf, settingText } from "../../widgets/channels.js";
import { form } from "../../widgets/forms.js";
import { card, columns, empty, stack, withSide } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { pagedTable } from "../../widgets/table.js";
import { conditionCard } from "./condition.js";
import { eventsCard } from "./events.js";
import { loadingCard } from "./loading.js";
import { maintenanceCard } from "./maintenance.js";
import { outcomeForm } from "./outcome.js";
import { readingForm } from "./reading-form.js";
import { serviceDateCard } from "./service-date.js";
import { signalsCard } from "./signals.js";

/** A column for each signal, or each condition, that any of the readings has. */
function channelColumns(stored, group) {
  const names = new Set();
  for (const reading of stored) for (const name of Object.keys(reading[group] ?? {})) names.add(name);
  return [...names].map((name) => [name, (reading) => settingText(cellOf(reading[group], name)), "number"]);
}

function listCard(subject) {
  const { path, unit, readings, edits, edited, timeline, words } = subject;
  function deleteButton({ cycle }) {
    const sure = () => confirm(`Delete the reading ${timeline().when(cycle)}?`);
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
    const { dateAt, columns: timeColumns } = timeline();
    const hasDates = !dateAt && stored.some(({ measured_at }) => measured_at);
    const shown = [
      ...timeColumns(({ cycle }) => cycle),
      hasDates && ["Date", ({ measured_at }) => day(measured_at), "date"],
      (!signals.length || stored.some(({ value }) => value !== null)) && [
        words.reading,
        ({ value }) => (value === null ? noValue : exact(value)),
        "number",
      ],
      ...channelColumns(stored, "conditions"),
      ...signals,
      ["Entered", ({ received_at }) => dayAndTime(received_at), "number muted wide-only"],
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
  return card(
    { title: "How it ended", about },
    region([subject.start], () => outcomeForm({ ...subject, history: subject.unit.value })),
  );
}

export async function readingsTab(visit, subject) {
  if (subject.unit.value.role !== "live")
    return [
      region(
        [subject.reliance.part((leansOn) => leansOn?.health_index)],
        (hasIndex) => (subject.takesValue || hasIndex) && conditionCard(subject),
      ),
      signalsCard(subject),
      columns(outcomeCard(subject), maintenanceCard(subject)),
      serviceDateCard(subject),
      listCard(subject),
      await eventsCard(visit, subject),
    ];
  const loading = subject.fleet.value.model.path?.kind === "paris" && loadingCard(subject);
  const side = [serviceDateCard(subject), loading].filter(Boolean);
  const log = stack(listCard(subject), maintenanceCard(subject));
  return side.length ? withSide(log, stack(side)) : log;
}
