// Joint draws: a histogram of each quantity, and below it a heat map against each other.

import { h } from "../core/dom.js";
import { axis, COLOURS, chart, line, tint } from "./chart.js";

const BINS = 24;
const HEAT = [
  [0, "#fff"],
  [0.08, "#e4eef7"],
  [0.5, "#5b9bcb"],
  [1, "#083f68"],
];

/** Even bins over all but the farthest draws. */
function binsOf(draws) {
  const sorted = Float64Array.from(draws).sort();
  const [low, high] = [0.003, 0.997].map((q) => sorted[Math.floor(q * sorted.length)]);
  const width = (high - low || Math.abs(low) / 100 || 1) / BINS;
  return {
    range: [low, low + BINS * width],
    centres: Array.from({ length: BINS }, (_, index) => low + (index + 0.5) * width),
    of: (draw) => Math.floor((draw - low) / width),
  };
}

const inside = (bin) => bin >= 0 && bin < BINS;

function histogram(draws, bins) {
  const shares = Array(BINS).fill(0);
  for (const bin of draws.map(bins.of).filter(inside)) shares[bin] += 1 / draws.length;
  return shares;
}

function heatMap(across, up) {
  const z = Array.from({ length: BINS }, () => Array(BINS).fill(0));
  across.draws.forEach((draw, index) => {
    const [column, row] = [across.bins.of(draw), up.bins.of(up.draws[index])];
    if (inside(column) && inside(row)) z[row][column] += 1;
  });
  return [
    {
      type: "heatmap",
      x: across.bins.centres,
      y: up.bins.centres,
      z,
      colorscale: HEAT,
      zsmooth: "best",
      showscale: false,
      hoverinfo: "skip",
    },
  ];
}

function diagonal({ draws, before, bins }, showlegend) {
  const style = { showlegend, hoverinfo: "x" };
  return [
    {
      type: "bar",
      name: "With its readings",
      x: bins.centres,
      y: histogram(draws, bins),
      marker: { color: tint(0.7) },
      ...style,
    },
    before &&
      line(
        "From the histories alone",
        bins.centres,
        histogram(before, bins),
        { color: COLOURS.limit, width: 1.5 },
        style,
      ),
  ];
}

/** `drawn` and `before` hold draws by name. Those of `before` are laid over the histograms. */
export function cornerChart(label, drawn, before = null) {
  const quantities = Object.entries(drawn).map(([name, draws]) => ({
    name,
    draws,
    before: before?.[name],
    bins: binsOf(draws),
  }));
  const count = quantities.length;
  const gap = 0.06 / count;
  const domain = (index) => [index / count + gap, (index + 1) / count - gap];
  const layout = { height: Math.min(80 + 135 * count, 220 + 80 * count), bargap: 0.05, showlegend: Boolean(before) };
  const side = ({ name, bins }, labelled, rest) => {
    const ticks = {
      showticklabels: labelled,
      nticks: 4,
      tickfont: { size: 10 },

      exponentformat: "e",
      ticks: "",
    };
    const style = axis(labelled ? name : "", {
      range: bins.range,
      showgrid: false,
      showline: true,
      fixedrange: true,
      ...ticks,
      ...rest,
    });
    return { ...style, title: { ...style.title, font: { size: count > 6 ? 10 : 12 } } };
  };
  const traces = [];
  quantities.forEach((up, row) => {
    quantities.slice(0, row + 1).forEach((across, column) => {
      const cell = row ? row * count + column + 1 : "";
      const alone = row === column && { visible: false, range: undefined };
      layout[`xaxis${cell}`] = side(across, row === count - 1, { domain: domain(column), anchor: `y${cell}` });
      layout[`yaxis${cell}`] = side(up, column === 0, {
        domain: domain(count - 1 - row),
        anchor: `x${cell}`,
        ...alone,
      });
      const drawnHere = alone ? diagonal(up, row === 0) : heatMap(across, up);
      traces.push(drawnHere.map((trace) => trace && { ...trace, xaxis: `x${cell}`, yaxis: `y${cell}` }));
    });
  });
  const size = { width: `${100 + 170 * count}px`, minWidth: `${80 * count}px`, maxWidth: "100%" };
  return h("div", { class: "corner" }, h("div", { style: size }, chart(label, traces, layout)));
}
