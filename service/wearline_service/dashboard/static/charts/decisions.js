// Risk, cost and spares.

import { axis, COLOURS, chart, line, rule, tint } from "./chart.js";

const MOST_BARS = 60;

const spot = (name, x, y) => ({ name, x: [x], y: [y], mode: "markers", marker: { color: COLOURS.ink, size: 9 } });

const MARGIN = 1.15; // so that what matters does not lie on the chart's edge

/** The period and the latest safe time with some of the rise after it, but no long tail. */
function waitsThatMatter({ rul, probability }, { within, latest_in }) {
  const waitFor = (level) => rul[probability.findIndex((p) => p >= level)] ?? rul.at(-1);
  const halfway = waitFor((1 + probability[0]) / 2);
  const rise = latest_in ? Math.max(Math.min(halfway, 3 * latest_in), latest_in) : halfway;
  return MARGIN * Math.min(Math.max(within, rise), waitFor(0.99));
}

export function riskChart({ cdf }, risk, title) {
  const end = waitsThatMatter(cdf, risk);
  const waits = [...cdf.rul, Math.max(end, cdf.rul.at(-1))];
  const chances = [...cdf.probability, cdf.probability.at(-1)];
  const top = Math.min(MARGIN * Math.max(chances[waits.findIndex((wait) => wait >= end)], risk.max_risk), 1.04);
  const period = risk.within <= end && spot("Your period", risk.within, risk.p_failure);
  return chart("Risk against waiting time", [line("Risk", waits, chances), period], {
    height: 260,
    showlegend: true,
    xaxis: axis(title, { range: [0, end] }),
    yaxis: axis("Chance of failure", { range: [-0.04 * top, top], tickformat: ".1~%", hoverformat: ".1%" }),
    shapes: [rule("Accepted risk", { y: risk.max_risk }, COLOURS.limit)],
  });
}

/** Until the curve has come most of the way to the cost of running to failure. From there on it is all but flat. */
function agesThatMatter({ curve: { cycles, cost_rates }, replace_at, cost_rate, run_to_failure_rate: limit }) {
  const hasLevelled = (rate, index) =>
    cost_rate === null ? rate <= 1.05 * limit : cycles[index] > replace_at && limit - rate <= (limit - cost_rate) / 3;
  const levelled = cost_rates.findIndex((rate, index) => index > 0 && hasLevelled(rate, index));
  const end = cycles[0] + MARGIN * (cycles.at(levelled) - cycles[0]);
  return [cycles[0] - 0.01 * (end - cycles[0]), Math.min(end, cycles.at(-1))];
}

export function costChart(advice, ageTitle, costTitle) {
  const { curve, replace_at, cost_rate, run_to_failure_rate } = advice;
  const traces = [
    line("Replaced then", curve.cycles, curve.cost_rates),
    cost_rate !== null && spot("Cheapest", replace_at, cost_rate),
  ];
  return chart("Cost against replacement age", traces, {
    height: 260,
    showlegend: true,
    xaxis: axis(ageTitle, { range: agesThatMatter(advice) }),
    yaxis: axis(costTitle, { range: [0, 1.25 * run_to_failure_rate] }),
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
    yaxis: axis("Chance", { tickformat: ".0%", hoverformat: ".1%" }),
  });
}
