import { unitChart } from "../../charts/paths.js";
import { fleetPath, get, post, remove } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { exact, time } from "../../core/format.js";
import { field, fields, form, numberInput, select, textInput } from "../../widgets/forms.js";
import { card, empty, notice, warnings, withSide } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { pagedTable } from "../../widgets/table.js";

const OUTCOMES = [
  ["failed", "It failed"],
  ["removed", "It was removed before failing"],
];

export function conditionCard({ path, fleet, unit, prediction, readings, edits, words }) {
  const content = region([prediction, unit.part(({ measurements }) => measurements), edits], async (known, count) => {
    if (!count) return empty("No readings yet");
    const [stored, forecast] = await Promise.all([readings(), known && get(`${path}/forecast`)]);
    return unitChart({ readings: stored, forecast, threshold: unit.value.threshold ?? fleet.value.threshold, words });
  });
  const about =
    unit.value.role === "live" && "The bands show the condition underneath the readings' noise, past and future.";
  return card({ title: "Condition", about }, content);
}

export function addReadingCard({ path, edited, words }) {
  async function submit({ cycle, value, replace }, element) {
    const reading = { cycle: Number(cycle), value: Number(value) };
    const stored = await post(`${path}/measurements`, reading, { on_conflict: replace && "replace" });
    element.reset();
    element.elements.cycle.focus();
    await edited();
    return [
      notice("info", "Stored", `${words.value(reading.value)} at ${exact(reading.cycle)} ${words.cycles}.`),
      warnings(stored.warnings),
    ];
  }
  return card(
    { title: "Add a reading", about: "The prediction follows by itself." },
    form(
      { action: "Add reading", submit },
      fields(
        field(words.age, numberInput("cycle", { min: 0, required: true })),
        field(words.reading, numberInput("value", { required: true })),
      ),
      h(
        "label",
        { class: "tick" },
        h("input", { type: "checkbox", name: "replace" }),
        "It corrects one at the same age",
      ),
    ),
  );
}

function retireCard({ path, fleet, words }) {
  async function submit({ outcome, cycle, archive_as }) {
    const retirement = { outcome, cycle: cycle ? Number(cycle) : null, archive_as: archive_as || null };
    const retired = await post(`${path}/retire`, retirement);
    if (retired.warnings.length) alert(retired.warnings.map(({ message }) => message).join("\n\n"));
    location.hash = `${fleetPath(fleet.value.name)}/histories`;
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

function listCard({ path, unit, readings, edits, edited, words }) {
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
    const columns = [
      [words.age, ({ cycle }) => exact(cycle), "number"],
      [words.reading, ({ value }) => exact(value), "number"],
      stored.some((each) => each.measured_at) && [
        "Measured",
        ({ measured_at }) => measured_at && time(measured_at),
        "number muted",
      ],
      ["Received", ({ received_at }) => time(received_at), "number muted"],
      ["", deleteButton, "number"],
    ];
    return stored.length ? pagedTable(columns, stored.toReversed()) : empty("No readings yet");
  });
  return card({ title: "Readings", about: "The latest first." }, content);
}

export function readingsTab(_visit, subject) {
  if (subject.unit.value.role !== "live") return [conditionCard(subject), listCard(subject)];
  return withSide(listCard(subject), h("div", { class: "stack" }, addReadingCard(subject), retireCard(subject)));
}
