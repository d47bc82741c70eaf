// Which of a file's columns, or of its sensors, are the reading, signals and operating conditions.

import { h } from "../../core/dom.js";
import { field, form, select } from "../../widgets/forms.js";
import { footnote } from "../../widgets/layout.js";

const ROLES = [
  ["", "Not used"],
  ["value", "The reading"],
  ["signal", "Signal"],
  ["condition", "Condition"],
  ["category", "Condition, of categories"],
];
const NONE = "none";
const FEW = 4; // columns, which are quicker to set one by one than as a range
const MEANINGS =
  "A signal is a symptom of wear, such as vibration. A condition is what a unit is or is put through, such as its " +
  "supplier or its load. Numbers that only name things, such as batches, are categories. The reading is the one " +
  "quantity that a threshold applies to; there need be none.";

const suits = (kind, role) => kind !== "category" || !["value", "signal"].includes(role);

const having = (role, names) => names.map((name) => ({ name, role }));

function choiceInQuestion({ parameter, candidates, otherwise }) {
  const columns = ["value_column", "value_sensor"].includes(parameter) ? having("", candidates) : [];
  const sensors = parameter === "value_sensor" && otherwise;
  return { columns, option: parameter, rest: { ...sensors, [parameter]: NONE } };
}

function choiceInFile(understood, answers) {
  const { columns: read, signal_columns, condition_columns, category_columns, unused_columns } = understood;
  const option = read.sensor ? "value_sensor" : "value_column";
  const value = read.sensor ? answers.value_sensor !== NONE && answers.value_sensor : read.value;
  const columns = [
    ...having("value", value ? [value] : []),
    ...condition_columns.map((name) => ({ name, role: category_columns.includes(name) ? "category" : "condition" })),
    ...having("signal", signal_columns),
    ...unused_columns.map((column) => ({ ...column, role: "" })),
  ];
  // Values that no one column holds, as in a table with a row for each unit, are not this choice's to take away.
  return {
    columns,
    option,
    rest: { ...(read.sensor && { sensor_column: read.sensor }), ...(value && { [option]: NONE }) },
  };
}

/** The choice that a reply leaves: its `columns`, each `{ name, kind, role }`; the `option` that names the reading
 * among them; and the `rest` of the answers, which stand unless the roles say otherwise. */
export const choiceIn = ({ understood, refused }, answers) =>
  understood ? choiceInFile(understood, answers) : choiceInQuestion(refused);

/** Unused columns take the roles that their names have in the fleet's `channels`. */
export function asInFleet(choice, { signals, conditions }) {
  const roles = new Map([
    ...signals.map((name) => [name, "signal"]),
    ...conditions.map(({ name, kind }) => [name, kind === "category" ? kind : "condition"]),
  ]);
  const columns = choice.columns.map((column) => ({ ...column, role: column.role || (roles.get(column.name) ?? "") }));
  return { ...choice, columns };
}

/** The answers that give the columns their roles. */
export function roleAnswers({ columns, option, rest }) {
  const named = (wanted) => columns.filter(({ role }) => role === wanted).map(({ name }) => name);
  const [value, another] = named("value");
  if (another) throw new Error("Only one can be the reading. Make the others signals.");
  return {
    ...rest,
    ...(value && { [option]: value }),
    signal_columns: named("signal"),
    condition_columns: named("condition"),
    category_columns: named("category"),
  };
}

/** Sets a run of the `controls` at once, since a file may have hundreds. */
function rangeSetter(columns, controls) {
  const places = columns.map(({ name }, place) => [place, name]);
  const firstUnused = Math.max(
    columns.findIndex(({ role }) => !role),
    0,
  );
  const [from, to] = [firstUnused, columns.length - 1].map((place) => select(null, places, place));
  const role = select(
    null,
    ROLES.filter(([each]) => each !== "value"),
    "signal",
  );
  function onclick() {
    const [first, last] = [from, to].map(({ value }) => Number(value)).sort((a, b) => a - b);
    for (let place = first; place <= last; place++) {
      if (suits(columns[place].kind, role.value)) controls[place].value = role.value;
    }
  }
  const button = h("button", { type: "button", onclick }, "Set these");
  return h("div", { class: "row" }, field("All from", from), field("Up to", to), field("Are each", role), button);
}

export function rolesForm(choice, answer) {
  const { columns } = choice;
  const controls = columns.map(({ kind, role }) =>
    select(
      null,
      ROLES.filter(([each]) => suits(kind, each)),
      role,
    ),
  );
  const chosen = () => columns.map((column, place) => ({ ...column, role: controls[place].value }));
  return form(
    { action: "Use these columns", submit: () => answer(roleAnswers({ ...choice, columns: chosen() })) },
    footnote(MEANINGS),
    columns.length > FEW && rangeSetter(columns, controls),
    h(
      "div",
      { class: "fields compact scrolling" },
      columns.map(({ name }, place) => field(name, controls[place])),
    ),
  );
}
