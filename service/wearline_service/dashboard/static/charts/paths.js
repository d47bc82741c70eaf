// Condition against age.

import { exact } from "../core/format.js";
import { axis, band, COLOURS, chart, extent, line, plain, rule } from "./chart.js";
import { endMarks, livesChart, maintenanceMarks, maintenanceRules } from "./events.js";

const PALETTE = ["#0b66a8", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#1c2733"];

/** A series is `{ unit, cycles, values }`, and perhaps `outcome`, `ended_at` and `maintenance`. */
export function measured(series) {
  const known = (_, index) => series.values[index] !== null;
  return { ...series, cycles: series.cycles.filter(known), values: series.values.filter(known) };
}

export const hasValues = (series) => series.some(({ values }) => values.some((value) => value !== null));

/** A fit that goes by lives alone has none. */
export const hasBands = (forecast) => forecast?.cycles.length > 0;

/** All go into one trace, which stays quick with hundreds. */
export function lines(name, series, color, width) {
  const joined = (column) => series.flatMap((each) => [...column(each), null]);
  const few = series.every((each) => each.cycles.length <= 20) && series.length <= 30;
  return line(
    name,
    joined((each) => each.cycles),
    joined((each) => each.values),
    { color, width },
    {
      mode: few ? "lines+markers" : "lines",
      marker: { size: 4 },
      text: joined((each) => each.cycles.map(() => plain(each.unit))),
      hovertemplate: "%{text}<br>%{y} at %{x}<extra></extra>",
    },
  );
}

/** Well past the threshold the service holds a path level, which would read as a prediction. */
function untilCapped(values, threshold) {
  const last = values.at(-1);
  const crossed = threshold === null ? last !== values[0] : last > threshold !== values[0] > threshold;
  return crossed ? values.slice(0, values.findLastIndex((value) => value !== last) + 2) : values;
}

const bandAt = (forecast, q) => forecast.bands.find((level) => level.q === q).values;

function bands(forecast) {
  const { cycles, threshold } = forecast;
  const at = (q) => bandAt(forecast, q);
  return [
    band("90 % band", cycles, at(0.05), at(0.95), 0.14),
    band("50 % band", cycles, at(0.25), at(0.75), 0.2),
    line("Best guess", cycles, untilCapped(at(0.5), threshold)),
  ];
}

/** Medians of five neighbours, which a stray reading or two cannot move. */
function steadied(values) {
  if (values.length < 5) return values;
  return values.slice(4).map((_, index) => values.slice(index, index + 5).sort((a, b) => a - b)[2]);
}

/** The way to the threshold, or with none to the median's end, and a little past it.
 * A band may run off to any size, and so may a mistyped reading. */
function valueRange({ series, forecast, threshold }) {
  const starts = forecast?.bands.map((level) => level.values[0]) ?? [];
  const sure = [threshold ?? bandAt(forecast, 0.5).at(-1), ...starts];
  const [least, most] = extent([...sure, ...series.flatMap(({ values }) => steadied(values))]);
  const near = (value) => value >= least - (most - least) / 2 && value <= most + (most - least) / 2;
  const [low, high] = extent([...sure, ...series.flatMap(({ values }) => values.filter(near))]);
  const margin = 0.08 * (high - low) || 1;
  return [low - margin, high + margin];
}

/** Readings outside the range are marked at its edge, so that none is hidden. */
function offScale(series, [low, high]) {
  const outside = series
    .flatMap(({ cycles, values }) => values.map((value, index) => ({ cycle: cycles[index], value })))
    .filter(({ value }) => value < low || value > high);
  const inset = 0.02 * (high - low);
  return (
    outside.length > 0 && {
      name: "Off the scale",
      x: outside.map(({ cycle }) => cycle),
      y: outside.map(({ value }) => (value < low ? low + inset : high - inset)),
      text: outside.map(({ value }) => exact(value)),
      mode: "markers",
      marker: {
        color: COLOURS.limit,
        size: 8,
        symbol: outside.map(({ value }) => (value < low ? "triangle-down" : "triangle-up")),
      },
      hovertemplate: "%{text} at %{x}<extra></extra>",
    }
  );
}

/** Up to where all of the band has passed the threshold. */
function ageRange(forecast, ages, threshold) {
  const crossings = forecast.bands.map(({ values }) =>
    values.findLastIndex((y) => threshold === null || y > threshold === values[0] > threshold),
  );
  const [low, high] = extent([...ages, forecast.cycles[0], ...crossings.map((index) => forecast.cycles[index])]);
  const span = high - low || 1;
  return [low - 0.01 * span, high + 0.04 * span];
}

function pathChart(
  label,
  traces,
  { series, forecast, threshold = null, limitName, words, rules = [], today, height = 340 },
) {
  const drawn = [...traces, endMarks(series)].flat().filter(Boolean);
  const ages = drawn
    .filter(({ mode }) => mode === "markers")
    .flatMap(({ x }) => x)
    .concat(
      series.flatMap((each) => each.cycles),
      today ?? [],
    );
  const range = (threshold !== null || forecast) && valueRange({ series, forecast, threshold });
  const limit =
    threshold === null
      ? []
      : [rule(limitName ?? `Threshold, ${words.value(threshold)}`, { y: threshold }, COLOURS.limit)];
  return chart(label, [...drawn, range && offScale(series, range)], {
    height,
    showlegend: true,
    xaxis: axis(words.age, forecast && { range: ageRange(forecast, ages, threshold) }),
    yaxis: axis(words.reading, range && { range }),
    yaxis2: { overlaying: "y", range: [-0.02, 1], visible: false, fixedrange: true },
    shapes: [...limit, ...rules, ...(today ? [rule("Today", { x: today }, COLOURS.ink, "dot")] : [])],
  });
}

export function historiesChart({ series: all, forecast, ...rest }) {
  const series = all.map(measured);
  const traces = [series.length > 0 && lines("Histories", series, COLOURS.faint, 1), forecast && bands(forecast)];
  const label = "Histories under the forecast for a new unit";
  return pathChart(label, [...traces, maintenanceMarks(series)], { series, forecast, height: 420, ...rest });
}

/** Readings with no value are ticks along the axis. */
function unmeasuredTicks({ cycles, values, ended_at }) {
  const x = cycles.filter((cycle, index) => values[index] === null && cycle !== ended_at);
  const marker = { symbol: "line-ns-open", size: 14, color: COLOURS.ink };
  return (
    x.length > 0 && {
      name: "Ran, not measured",
      x,
      y: x.map(() => 0),
      yaxis: "y2",
      mode: "markers",
      marker,
      hoverinfo: "x",
    }
  );
}

export function unitChart({ series: whole, forecast, maintenance, label = "Readings and forecast", ...rest }) {
  const series = measured(whole);
  const marker = { color: COLOURS.ink, size: series.cycles.length > 150 ? 3 : 5 };
  const dots = { name: "Readings", x: series.cycles, y: series.values, mode: "markers", marker };
  return pathChart(label, [forecast && bands(forecast), dots, unmeasuredTicks(whole)], {
    series: [series],
    forecast,
    rules: maintenanceRules(maintenance),
    ...rest,
  });
}

/** A few units get a colour and a name each. */
export function previewChart({ series: all, ...rest }) {
  const label = "The file as it was understood";
  if (!hasValues(all)) return livesChart(label, all, rest.words);
  const series = all.map(measured);
  const traces =
    series.length <= PALETTE.length
      ? series.map((each, index) => lines(each.unit, [each], PALETTE[index], 1.5))
      : [lines("Units", series, COLOURS.main, 0.8)];
  return pathChart(label, [...traces, maintenanceMarks(series)], { series, ...rest });
}
