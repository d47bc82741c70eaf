// Risk, cost and spares.

import { axis, COLOURS, chart, line, rule, tint } from "./chart.js";

const MOST_BARS = 60;

const spot = (name, x, y) => ({ name, x: [x], y: [y], mode: "markers", marker: { color: COLOURS.ink, size: 9 } });

export function riskChart({ cdf }, risk, words) {
  const end = Math.max(cdf.rul[cdf.probability.findIndex((p) => p >= 0.99)] ?? cdf.rul.at(-1), 1.05 * risk.within);
  const [waits, chances] = [
    [...cdf.rul, Math.max(end, cdf.rul.at(-1))],
    [...cdf.probability, cdf.probability.at(-1)],
  ];
  return chart(
    "Risk against waiting time",
    [line("Risk", waits, chances), spot("Your period", risk.within, risk.p_failure)],
    {
      height: 260,
      xaxis: axis(`Wait (${words.cycles})`, { range: [0, end] }),
      yaxis: axis("Chance of failure", { range: [-0.04, 1.04], tickformat: ".0%", hoverformat: ".1%" }),
      shapes: [rule("Accepted risk", { y: risk.max_risk }, COLOURS.limit)],
    },
  );
}

export function costChart({ curve, replace_at, cost_rate, run_to_failure_rate }, words) {
  const traces = [
    line("Planned then", curve.cycles, curve.cost_rates),
    cost_rate !== null && spot("Cheapest", replace_at, cost_rate),
  ];
  return chart("Cost against replacement age", traces, {
    height: 260,
    showlegend: true,
    xaxis: axis(`Age at replacement (${words.cycles})`),
    yaxis: axis("Long-run cost rate", { range: [0, 1.25 * run_to_failure_rate] }),
    shapes: [rule("Run to failure", { y: run_to_failure_rate }, COLOURS.limit)],
  });
}

/** Counts that `spares` would not cover stand out. In a large fleet, a bar holds several counts. */
export function failuresChart({ failures, probability }, spares) {
  const peak = probability.reduce((most, p) => Math.max(most, p), 0);
  const visible = failures.map((count, index) => [count, probability[index]]).filter(([, p]) => p > peak / 1000);
  const width = Math.ceil((visible.at(-1)[0] - visible[0][0] + 1) / MOST_BARS);
  const bars = (name, color, wanted) => {
    const heights = new Map();
    for (const [count, p] of visible.filter(([each]) => wanted(each))) {
      const centre = spares + width * Math.ceil((count - spares) / width) - (width - 1) / 2;
      heights.set(centre, (heights.get(centre) ?? 0) + p);
    }
    return {
      type: "bar",
      name,
      x: [...heights.keys()],
      y: [...heights.values()],
      width: 0.8 * width,
      marker: { color },
    };
  };
  const traces = [
    bars("Spares suffice", tint(0.75), (count) => count <= spares),
    bars("They run out", COLOURS.limit, (count) => count > spares),
  ];
  const few = visible.length < 12 && { dtick: 1, range: [visible[0][0] - 1.5, visible.at(-1)[0] + 1.5] };
  return chart("Distribution of the number of failures", traces, {
    height: 260,
    barmode: "overlay",
    xaxis: axis("Failures", { showgrid: false, tickformat: ",d", ...few, minallowed: -0.6 }),
    yaxis: axis("Probability", { tickformat: ".0%", hoverformat: ".1%" }),
  });
}
