// Small charts, one for each signal or operating condition.

import { axis, band, COLOURS, chart, line, plain, rule } from "./chart.js";
import { lines, measured } from "./paths.js";

function smallChart(label, traces, words, { yaxis, ...layout } = {}) {
  return chart(label, traces, {
    height: 190,
    showlegend: false,
    margin: { t: 8, r: 8, b: 36, l: 44 },
    xaxis: axis(words.age, { nticks: 5 }),
    yaxis: axis("", { nticks: 5, ...yaxis }),
    ...layout,
  });
}

/** One signal of a unit, over the histories' at the same age. */
export function courseChart({ name, cycles, values, fleet, at_failure }, words) {
  const marker = { color: COLOURS.ink, size: cycles.length > 150 ? 2.5 : 4 };
  const traces = [
    band("90 % of the histories", fleet.cycles, fleet.q05, fleet.q95, 0.14),
    line("The histories' median", fleet.cycles, fleet.median, { width: 1.5 }),
    { name: "This unit", x: cycles, y: values, mode: "markers", marker },
  ];
  const shapes = at_failure ? [rule("Usual at failure", { y: at_failure.median }, COLOURS.limit)] : [];
  return smallChart(`${name}, against the fleet's`, traces, words, { shapes });
}

/** One column of a file. Each series is `{ unit, cycles, values }`, and its values may be categories. */
export function columnChart(name, all, words) {
  const series = all.map(measured);
  const isText = series.some(({ values }) => typeof values[0] === "string");
  const drawn = isText ? series.map((each) => ({ ...each, values: each.values.map(plain) })) : series;
  const trace = lines("Units", drawn, COLOURS.main, 0.8);
  // A condition may be given only once for each unit, and a line needs two points.
  const mode = series.some(({ values }) => values.length === 1) ? "lines+markers" : trace.mode;
  return smallChart(`${name}, as it was understood`, [{ ...trace, mode }], words, {
    yaxis: isText && { type: "category" },
  });
}
