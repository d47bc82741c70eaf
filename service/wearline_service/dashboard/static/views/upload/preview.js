// A file as the service understood it, in words and in charts.

import { previewChart } from "../../charts/paths.js";
import { columnChart } from "../../charts/signals.js";
import { h } from "../../core/dom.js";
import { commonThreshold, counted, exact, listed, MAINTENANCE, unitLabel, wording } from "../../core/format.js";
import { cellOf } from "../../widgets/channels.js";
import { gallery } from "../../widgets/gallery.js";
import { region } from "../../widgets/region.js";
import { datesPreview } from "./dated.js";

const MOST_UNITS_DRAWN = 200;
const MOST_POINTS_DRAWN = 50_000;
const SMALL_CHART = { units: 20, points: 3000 }; // more would be a blot, and several are drawn at once

/** Every so many of the items, so that about `most` are left. */
function thinned(items, most) {
  const step = Math.ceil(items.length / most);
  return items.filter((_, index) => index % step === 0);
}

function seriesOf(units) {
  return units.map(([unit, its]) => {
    const kept = thinned(its, MOST_POINTS_DRAWN / units.length);
    const end = its.find((row) => row.outcome);
    return {
      unit: unitLabel(unit),
      cycles: kept.map((row) => row.cycle),
      values: kept.map((row) => row.value),
      last_cycle: its.at(-1).cycle,
      outcome: end?.outcome,
      ended_at: end?.cycle,
      maintenance: its.filter((row) => row.maintenance).map(({ cycle, maintenance }) => ({ cycle, kind: maintenance })),
    };
  });
}

/** Of one signal or condition. */
function columnSeries(units, { name, group }) {
  const cell = (row) => cellOf(row[group], name);
  return units.map(([unit, its]) => {
    const filled = its.filter((row) => cell(row) !== null);
    const kept = thinned(filled, SMALL_CHART.points / units.length);
    return { unit: unitLabel(unit), cycles: kept.map((row) => row.cycle), values: kept.map(cell) };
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
  const unmeasured = rows.filter((row) => row.value === null && !row.signals).length;
  return [
    outcomes.length > 0 && `Outcomes: ${outcomes.join(", ")}${unmarked ? `, ${exact(unmarked)} not stated` : ""}.`,
    maintenance.length > 0 && `Maintenance: ${maintenance.join(", ")}.`,
    unmeasured > 0 && `${counted(unmeasured, "reading has", "readings have")} no value.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function summary({ units, measurements, columns, tables, signal_columns, condition_columns }) {
  const taken = [
    ["Units", columns.unit],
    ["Ages", columns.cycle !== columns.measured_at && columns.cycle],
    ["Dates", columns.measured_at],
    ["Dates of entering service", columns.in_service_at],
    ["Readings", columns.value],
    ["Sensors' names", columns.sensor],
    ["Outcomes", columns.outcome],
    ["Replacements and upkeep", columns.maintenance],
  ].filter(([, name]) => name);
  return [
    `${counted(units, "unit")}, ${counted(measurements, "reading")}${tables.length > 1 ? `, from ${tables.length} tables` : ""}.`,
    ...taken.map(([what, name]) => `${what} are from “${name}”.`),
    signal_columns.length ? `Signals: ${listed(signal_columns)}.` : "",
    condition_columns.length ? `Conditions: ${listed(condition_columns)}.` : "",
    units > MOST_UNITS_DRAWN ? `The first ${MOST_UNITS_DRAWN} units are drawn.` : "",
  ].join(" ");
}

/** `labels` is the Watched fleet settings that it is drawn with, and `zone` the time zone that it was read in. */
export function preview(understood, labels, zone) {
  const { rows, signal_columns, condition_columns } = understood;
  const units = [...Map.groupBy(rows, (row) => row.unit)].slice(0, MOST_UNITS_DRAWN);
  const [series, told] = [seriesOf(units), events(rows, understood.units)];
  const columns = [
    ...signal_columns.map((name) => ({ name, group: "signals", role: "Signal" })),
    ...condition_columns.map((name) => ({ name, group: "conditions", role: "Condition" })),
  ];
  const few = thinned(units, SMALL_CHART.units);
  const sample = few.length < understood.units ? `, in ${few.length} of the units` : "";
  const show = gallery("Find a column");
  const charts = region([labels], (fleet) => {
    const words = wording(fleet);
    const draw = (column) => [column.role + sample, columnChart(column.name, columnSeries(few, column), words)];
    return [
      previewChart({ series, threshold: commonThreshold(fleet), words }),
      columns.length > 0 && show(columns, draw),
    ];
  });
  const dates = datesPreview(units, understood.units, { clock: labels.value.clock, zone });
  return { text: [h("p", {}, summary(understood)), told && h("p", {}, told), dates], charts };
}
