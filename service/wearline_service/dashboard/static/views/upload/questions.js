// What the user can tell the service about a file.

import { h } from "../../core/dom.js";
import { inWords } from "../../core/format.js";
import { field, fields, form, select, textInput } from "../../widgets/forms.js";
import { disclosure, prose } from "../../widgets/layout.js";

const MOST_BUTTONS = 12;
const ASKED = {
  unit_column: "Which column names the units?",
  cycle_column: "Which column holds the age?",
  value_column: "Which column holds the readings?",
  unit: "What is this unit called?",
  sheet: "Which sheet holds the readings?",
  layout: "How is the table laid out?",
  decimal: "Which is the decimal mark?",
  encoding: "Which encoding is the text in?",
  dates: "In what should dates be counted?",
  repeats: "Which of several readings at one age should count?",
  bad_cells: "Leave out what cannot be read?",
};
const LAYOUTS = {
  long: "A row per reading",
  wide: "A column per unit",
  swapped: "Readings down the side, ages in the cells",
  transposed: "A row per unit",
};

const asked = (parameter) => ASKED[parameter] ?? inWords(parameter);
const shown = (parameter, candidate) => (parameter === "layout" && LAYOUTS[candidate]) || candidate;

/** From an `ambiguous_file` refusal. Its last sentence, on which parameter to set, is for programs. */
export function question({ detail, parameter, candidates, otherwise }, answer) {
  const choice = (text, more) => h("button", { type: "button", onclick: () => answer(more) }, text);
  const options = candidates.map((candidate) => [candidate, shown(parameter, candidate)]);
  const control = options.length ? select(parameter, options) : textInput(parameter, { required: true });
  const instead = Object.entries(otherwise ?? {})
    .map(([name, value]) => shown(name, value))
    .join(", ");
  return h(
    "div",
    { class: "question", role: "group", "aria-label": asked(parameter) },
    h("h3", {}, asked(parameter)),
    h("p", { class: "muted" }, prose(detail.split(` Set ${parameter}`)[0])),
    options.length > 0 && options.length <= MOST_BUTTONS
      ? h(
          "div",
          { class: "row" },
          options.map(([value, text]) => choice(text, { [parameter]: value })),
        )
      : form({ action: "Use this", submit: answer }, field("Answer", control)),
    instead && h("div", {}, choice(`None of these: ${instead}`, otherwise)),
  );
}

export function corrections(columns, answers, answer) {
  const headings = [columns.unit, columns.cycle, columns.value, ...columns.ignored]
    .filter(Boolean)
    .map((name) => [name, name]);
  const pick = (name, label, options) => field(label, select(name, [["", "As detected"], ...options], answers[name]));
  return disclosure(
    "Not read as you meant it?",
    form(
      { action: "Read again", tone: "", submit: answer },
      fields(
        pick("unit_column", "Column of unit names", headings),
        pick("cycle_column", "Column of ages", headings),
        pick("value_column", "Column of readings", headings),
        pick("layout", "Layout", Object.entries(LAYOUTS)),
        field("Name, for a file of one unit", textInput("unit", { value: answers.unit })),
      ),
    ),
  );
}
