// From a dropped file to its readings as the service understands them, with its questions answered.

import { previewChart } from "../../charts/paths.js";
import { fleetPath, post } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { commonThreshold, counted, exact, MAINTENANCE, wording } from "../../core/format.js";
import { Watched } from "../../core/watched.js";
import { card, problem, waiting, warnings } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { corrections, question } from "./questions.js";

const MOST_UNITS_DRAWN = 200;
const MOST_POINTS_DRAWN = 50_000;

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

/** What a chart can hold of the rows. */
function seriesOf(rows) {
  const units = [...Map.groupBy(rows, (row) => row.unit)].slice(0, MOST_UNITS_DRAWN);
  return units.map(([unit, its]) => {
    const step = Math.ceil((its.length * units.length) / MOST_POINTS_DRAWN);
    const kept = its.filter((_, index) => index % step === 0);
    const end = its.find((row) => row.outcome);
    return {
      unit,
      cycles: kept.map((row) => row.cycle),
      values: kept.map((row) => row.value),
      outcome: end?.outcome,
      ended_at: end?.cycle,
      maintenance: its.filter((row) => row.maintenance).map(({ cycle, maintenance }) => ({ cycle, kind: maintenance })),
    };
  });
}

/** Of all the rows, drawn or not: a wrong guess at a status column shows in these counts. */
function events(rows, units) {
  const tally = (column, words) =>
    [...Map.groupBy(rows, (row) => row[column])]
      .filter(([kind]) => kind)
      .map(([kind, its]) => `${exact(its.length)} ${words(kind)}`);
  const outcomes = tally("outcome", (outcome) => outcome);
  const unmarked = units - rows.filter((row) => row.outcome).length;
  const maintenance = tally("maintenance", (kind) => `× ${MAINTENANCE[kind].toLowerCase()}`);
  const unmeasured = rows.filter((row) => row.value === null).length;
  return [
    outcomes.length > 0 && `Outcomes: ${outcomes.join(", ")}${unmarked ? `, ${exact(unmarked)} not stated` : ""}.`,
    maintenance.length > 0 && `Maintenance: ${maintenance.join(", ")}.`,
    unmeasured > 0 && `${counted(unmeasured, "reading has", "readings have")} no value.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function summary({ units, measurements, columns, tables }) {
  const taken = [
    ["Units", columns.unit],
    ["Ages", columns.cycle],
    ["Readings", columns.value],
    ["Outcomes", columns.outcome],
    ["Replacements and upkeep", columns.maintenance],
  ].filter(([, name]) => name);
  return [
    `${counted(units, "unit")}, ${counted(measurements, "reading")}${tables.length > 1 ? `, from ${tables.length} tables` : ""}.`,
    ...taken.map(([what, name]) => `${what} are from “${name}”.`),
    units > MOST_UNITS_DRAWN ? `The first ${MOST_UNITS_DRAWN} units are drawn.` : "",
  ].join(" ");
}

/** `route` and `labels` are Watched: where the file goes, and the fleet settings that it is drawn with. */
export function fileReader({ fleetName, route, labels, ...header }) {
  const reading = new Watched({});
  let [body, answers, latest] = [null, {}, 0];

  async function read(newAnswers) {
    const turn = ++latest;
    answers = newAnswers;
    reading.set({ busy: true });
    const outcome = await post(`${fleetPath(fleetName())}/${route.value}`, body, { ...answers, dry_run: true }).then(
      ({ rows, ...rest }) => ({ understood: { ...rest, series: seriesOf(rows), events: events(rows, rest.units) } }),
      (error) => ({ refused: { message: error.message, ...error.problem } }),
    );
    if (turn === latest) reading.set(outcome);
  }

  function onFiles(files) {
    body = new FormData();
    for (const file of files) body.append("files", file);
    read({});
  }

  function outcome({ busy, refused, understood }) {
    if (busy) return waiting("Reading…");
    const answer = (more) => read({ ...answers, ...more });
    const restart =
      Object.keys(answers).length > 0 &&
      h("div", {}, h("button", { type: "button", onclick: () => read({}) }, "Undo my answers"));
    if (refused) return [refused.parameter ? question(refused, answer) : problem(refused), restart];
    if (!understood) return null;
    const drawing = region([labels], (fleet) =>
      previewChart({ series: understood.series, threshold: commonThreshold(fleet), words: wording(fleet) }),
    );
    return [
      h("p", {}, summary(understood)),
      understood.events && h("p", {}, understood.events),
      warnings(understood.warnings),
      drawing,
      corrections(understood.columns, answers, answer),
      restart,
    ];
  }

  route.onChange(() => body && read(answers));
  return {
    element: card(header, dropZone(onFiles), region([reading], outcome)),
    chosen: reading.part((state) => Object.keys(state).length > 0),
    ready: reading.part(({ understood }) => Boolean(understood)),
    store: (fleet, more) => post(`${fleetPath(fleet)}/${route.value}`, body, { ...answers, ...more }),
  };
}
