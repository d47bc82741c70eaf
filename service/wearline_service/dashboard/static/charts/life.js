// Remaining life: its distribution now, and its interval over time.

import { quantile } from "../core/format.js";
import { axis, band, COLOURS, chart, line, rule, tint } from "./chart.js";

const KERNEL = [1, 4, 6, 4, 1];

/** Takes the sampling noise out of a histogram's heights. */
function smoothed(heights) {
  const at = (index) => heights[Math.min(Math.max(index, 0), heights.length - 1)];
  return heights.map((_, index) => KERNEL.reduce((sum, weight, k) => sum + (weight * at(index + k - 2)) / 16, 0));
}

const densityLine = (name, { density }, style, rest) =>
  line(name, density.rul, smoothed(density.density), style, { hoverinfo: "x", ...rest });

/** `other` is a second `{ name, distribution }` to hold against it, and `truth` the life that came true. */
export function densityChart(distribution, title, { other, truth } = {}) {
  const marks = [
    ["Due (5 % risk)", 0.05, COLOURS.limit, "dash"],
    ["Best guess", 0.5, COLOURS.ink, "solid"],
    ["95 % risk", 0.95, COLOURS.muted, "dot"],
  ].filter(([, q]) => quantile(distribution, q) !== null);
  const traces = [
    densityLine("This fleet", distribution, {}, { fill: "tozeroy", fillcolor: tint(0.14), showlegend: Boolean(other) }),
    other && densityLine(other.name, other.distribution, { color: "#e69f00", dash: "dashdot" }),
  ];
  return chart("Distribution of life", traces, {
    showlegend: true,
    xaxis: axis(title, { rangemode: "tozero" }),
    yaxis: axis("Likelihood", { showticklabels: false, showgrid: false, rangemode: "tozero" }),
    margin: { t: 28, r: 12, b: 44, l: 32 },
    shapes: [
      ...marks.map(([name, q, color, dash]) => rule(name, { x: quantile(distribution, q) }, color, dash)),
      ...(truth > 0 ? [rule("True", { x: truth }, "#009e73", "longdash")] : []),
    ],
  });
}

/** Each point has a `cycle` and `quantiles`. With a known `life`, the truth is drawn too. */
export function narrowingChart(points, words, life, lifeName = "True remaining life") {
  const ages = points.map((point) => point.cycle);
  const at = (q) => points.map((point) => quantile(point, q));
  const quartiles = points[0].quantiles.some(({ q }) => q === 0.25);
  const truth = life ? ages.map((age) => Math.max(life - age, 0)) : [];
  const top = 1.08 * Math.max(...at(0.5), ...at(0.95), ...truth) || 1;
  const toTop = (values) => values.map((value) => value ?? 2 * top); // past the horizon is off the chart
  const traces = [
    band("Holds 9 times in 10", ages, toTop(at(0.05)), toTop(at(0.95)), 0.14),
    quartiles && band("Holds half the time", ages, toTop(at(0.25)), toTop(at(0.75)), 0.2),
    line(
      "Best guess",
      ages,
      at(0.5),
      {},
      { mode: points.length > 40 ? "lines" : "lines+markers", marker: { size: 5 } },
    ),
    life && line(lifeName, ages, truth, { color: COLOURS.ink, dash: "dash", width: 1.5 }),
  ];
  return chart("Remaining life against age", traces, {
    xaxis: axis(words.age),
    yaxis: axis(words.remaining, { range: [0, top] }),
  });
}

/** Every prediction of a backtest against what happened. */
export function truthChart(points, words) {
  const held = (point) =>
    point.true_rul >= (quantile(point, 0.05) ?? Infinity) && point.true_rul <= (quantile(point, 0.95) ?? Infinity);
  const dots = (name, chosen, marker) => ({
    name,
    x: chosen.map((point) => point.true_rul),
    y: chosen.map((point) => quantile(point, 0.5)),
    mode: "markers",
    marker,
  });
  const longest = points.reduce((most, point) => Math.max(most, point.true_rul), 0);
  const traces = [
    dots("Range held", points.filter(held), { color: tint(0.45), size: 5 }),
    dots(
      "Missed",
      points.filter((point) => !held(point)),
      { color: COLOURS.limit, size: 6, symbol: "x" },
    ),
    line("Perfect", [0, longest], [0, longest], { color: COLOURS.ink, dash: "dash", width: 1 }, { hoverinfo: "skip" }),
  ];
  return chart("Predicted against true remaining life", traces, {
    xaxis: axis(`True remaining life (${words.cycles})`, { rangemode: "tozero" }),
    yaxis: axis(`Best guess (${words.cycles})`, { rangemode: "tozero" }),
  });
}

const SHARE = { range: [-0.02, 1.02], tickformat: ".0%", hoverformat: ".1%" };

/** The lives that the model predicts, beside the Kaplan–Meier estimate from the histories themselves. */
export function kaplanMeierChart({ cycles, kaplan_meier, lower, upper, predicted }, words) {
  const ages = cycles.flatMap((cycle, index) => [cycle, cycles[index + 1] ?? cycle]);
  const steps = (shares) => shares.flatMap((share) => [share, share]);
  const traces = [
    { ...band("Its likely range", ages, steps(lower), steps(upper)), fillcolor: "rgba(92, 107, 122, 0.16)" },
    line("What the histories did", cycles, kaplan_meier, { color: COLOURS.ink, shape: "hv", width: 1.5 }),
    line("Predicted", cycles, predicted),
  ];
  return chart("Kaplan–Meier beside the predicted lives", traces, {
    xaxis: axis(words.age, { rangemode: "tozero" }),
    yaxis: axis("Share still running", SHARE),
  });
}

/** For a unit that has no condition to draw. */
export function survivalChart({ cycle, cdf }, words) {
  const ages = cdf.rul.map((wait) => cycle + wait);
  const chances = cdf.probability.map((p) => 1 - p);
  return chart("Chance of still running", [line("Still running", ages, chances)], {
    xaxis: axis(words.age),
    yaxis: axis("Chance of still running", SHARE),
  });
}
