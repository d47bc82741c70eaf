// Condition against age.

import { axis, band, COLOURS, chart, extent, line, plain, rule } from "./chart.js";

const PALETTE = ["#0b66a8", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#1c2733"];

/** Each series is `{ unit, cycles, values }`. All go into one trace, which stays quick with hundreds. */
function lines(name, series, color, width) {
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

function bands({ cycles, bands: levels }) {
  const at = (q) => levels.find((level) => level.q === q).values;
  return [
    band("90 % band", cycles, at(0.05), at(0.95), 0.14),
    band("50 % band", cycles, at(0.25), at(0.75), 0.2),
    line("Median", cycles, at(0.5)),
  ];
}

/** The way to the threshold and a little past it, where a band may run off to any size. */
function valueRange(values, threshold) {
  const [low, high] = extent([...values, threshold]);
  const margin = 0.08 * (high - low) || 1;
  return [low - margin, high + margin];
}

/** Up to where all of the band has passed the threshold. */
function ageRange(forecast, ages, threshold) {
  const crossings = forecast.bands.map(({ values }) =>
    values.findLastIndex((y) => y > threshold === values[0] > threshold),
  );
  const [low, high] = extent([...ages, forecast.cycles[0], ...crossings.map((index) => forecast.cycles[index])]);
  const span = high - low || 1;
  return [low - 0.01 * span, high + 0.04 * span];
}

function pathChart(label, traces, { series, forecast, threshold, words, height = 380 }) {
  const values = [...series.flatMap((each) => each.values), ...(forecast?.bands.map((level) => level.values[0]) ?? [])];
  const hasThreshold = Number.isFinite(threshold);
  return chart(label, traces, {
    height,
    showlegend: true,
    xaxis: axis(
      words.age,
      forecast && {
        range: ageRange(
          forecast,
          series.flatMap((each) => each.cycles),
          threshold,
        ),
      },
    ),
    yaxis: axis(words.reading, hasThreshold && { range: valueRange(values, threshold) }),
    shapes: hasThreshold ? [rule(`Threshold, ${words.value(threshold)}`, { y: threshold }, COLOURS.limit)] : [],
  });
}

export function historiesChart({ series, forecast, ...rest }) {
  const traces = [series.length > 0 && lines("Histories", series, COLOURS.faint, 1), forecast && bands(forecast)];
  return pathChart("Histories under the forecast for a new unit", traces, { series, forecast, height: 420, ...rest });
}

export function unitChart({ readings, forecast, ...rest }) {
  const series = { cycles: readings.map((each) => each.cycle), values: readings.map((each) => each.value) };
  const marker = { color: COLOURS.ink, size: readings.length > 150 ? 3 : 5 };
  const dots = { name: "Readings", x: series.cycles, y: series.values, mode: "markers", marker };
  return pathChart("Readings and forecast", [forecast && bands(forecast), dots], {
    series: [series],
    forecast,
    ...rest,
  });
}

/** A few units get a colour and a name each. */
export function previewChart({ series, ...rest }) {
  const traces =
    series.length <= PALETTE.length
      ? series.map((each, index) => lines(each.unit, [each], PALETTE[index], 1.5))
      : [lines("Units", series, COLOURS.main, 0.8)];
  return pathChart("The file as it was understood", traces, { series, ...rest });
}
