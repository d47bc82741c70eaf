// Joint draws: a histogram of each quantity, and below it a heat map against each other.
//
// All cells share one pair of axes, which count bins. With a subplot for each cell, Plotly would lay out
// n (n + 1) axes several times over, and hold the page for many seconds.

import { h } from "../core/dom.js";
import { number } from "../core/format.js";
import { COLOURS, chart, line, plain, tint } from "./chart.js";

const BINS = 24;
const CELL = BINS + 3; // with the gap to the next
const LABELS = 84; // px beside the cells, for ticks and names
const HEAT = [8, 79, 143]; // of the fullest bin; emptier ones are fainter

/** Even bins over all but the farthest draws. `place` is in bins, from the cell's edge. */
function binsOf(draws) {
  const sorted = Float64Array.from(draws).sort();
  const [low, high] = [0.003, 0.997].map((q) => sorted[Math.floor(q * sorted.length)]);
  const width = (high - low || Math.abs(low) / 100 || 1) / BINS;
  return { width, place: (value) => (value - low) / width, valueAt: (place) => low + place * width };
}

const binned = (draws, bins) => draws.map((draw) => Math.floor(bins.place(draw)));
const inside = (bin) => bin >= 0 && bin < BINS;
const centres = (start) => Array.from({ length: BINS }, (_, bin) => start + bin + 0.5);

function histogram(draws, bins) {
  const shares = Array(BINS).fill(0);
  for (const bin of binned(draws, bins).filter(inside)) shares[bin] += 1 / draws.length;
  return shares;
}

/** A quantity with its `left` as a column and its `bottom` as a row. Its histograms are in bins of height. */
function quantityOf(name, draws, before, column, row) {
  const bins = binsOf(draws);
  const [own, earlier] = [draws, before].map((each) => each && histogram(each, bins));
  const tallest = Math.max(...own, ...(earlier ?? []));
  const [heights, heightsBefore] = [own, earlier].map((shares) => shares?.map((share) => (BINS * share) / tallest));
  return { name, bins, inBins: binned(draws, bins), heights, heightsBefore, left: CELL * column, bottom: CELL * row };
}

/** A picture with a pixel for each bin of each pair. Plotly's own heat map takes seconds to colour so many. */
function heatMaps(quantities) {
  const size = CELL * quantities.length;
  const pixels = new ImageData(size, size);
  quantities.forEach((up, row) => {
    for (const across of quantities.slice(0, row)) {
      const counts = Array(BINS * BINS).fill(0);
      across.inBins.forEach((x, draw) => {
        if (inside(x) && inside(up.inBins[draw])) counts[BINS * up.inBins[draw] + x] += 1;
      });
      const most = Math.max(...counts, 1);
      counts.forEach((count, bin) => {
        const [x, y] = [across.left + (bin % BINS), up.bottom + Math.floor(bin / BINS)];
        pixels.data.set([...HEAT, (255 * count) / most], 4 * (size * (size - 1 - y) + x));
      });
    }
  });
  const canvas = h("canvas", { width: size, height: size });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  const place = { xref: "x", yref: "y", x: 0, y: size, sizex: size, sizey: size, sizing: "stretch" };
  return { source: canvas.toDataURL(), layer: "below", ...place };
}

function histograms(quantities) {
  const each = (pick) => quantities.flatMap(pick);
  return {
    type: "bar",
    name: "With its readings",
    x: each(({ left }) => centres(left)),
    y: each(({ heights }) => heights),
    base: each(({ bottom }) => Array(BINS).fill(bottom)),
    width: 0.95,
    marker: { color: tint(0.7) },
    customdata: each(({ bins }) => centres(0).map(bins.valueAt)),
    hovertemplate: "%{customdata:.4~g}<extra></extra>",
  };
}

function outlinesBefore(quantities) {
  const known = quantities.filter(({ heightsBefore }) => heightsBefore);
  const x = known.flatMap(({ left }) => [...centres(left), null]);
  const y = known.flatMap(({ bottom, heightsBefore }) => [...heightsBefore.map((height) => bottom + height), null]);
  const style = { color: COLOURS.limit, width: 1.5 };
  return known.length > 0 && line("From the histories alone", x, y, style, { hoverinfo: "skip" });
}

/** The left and lower edge of each cell. */
function edges(quantities) {
  const cells = quantities.flatMap(({ bottom }, row) => quantities.slice(0, row + 1).map(({ left }) => [left, bottom]));
  const x = cells.flatMap(([left]) => [left, left, left + BINS, null]);
  const y = cells.flatMap(([, bottom]) => [bottom + BINS, bottom, bottom, null]);
  return line("", x, y, { color: "#cfd6dd", width: 1 }, { hoverinfo: "skip", showlegend: false });
}

const tickText = (value) => number(value, 6).replace(/\.?0+e/, "e");

/** Two round values for each quantity, in the cells that begin at its `start`. */
function tickedAxis(quantities, start, count) {
  const ticks = quantities.flatMap(({ bins, [start]: offset }) => {
    const step = 10 ** Math.floor(Math.log10((BINS / 3) * bins.width));
    const values = [0.25, 0.75].map((share) => step * Math.round(bins.valueAt(share * BINS) / step) || 0);
    return values.map((value) => ({ place: offset + bins.place(value), text: tickText(value) }));
  });
  return {
    range: [-0.5, CELL * (count - 1) + BINS],
    tickvals: ticks.map(({ place }) => place),
    ticktext: ticks.map(({ text }) => text),
    tickfont: { size: 10 },
    showgrid: false,
    zeroline: false,
    fixedrange: true,
    automargin: false,
  };
}

function names(quantities) {
  const font = { size: quantities.length > 6 ? 10 : 12 };
  const label = ({ name }, place) => ({ text: plain(name), showarrow: false, font, ...place });
  const below = (each) => label(each, { x: each.left + BINS / 2, y: 0, yref: "paper", yshift: 20 - LABELS });
  const beside = (each) =>
    label(each, { y: each.bottom + BINS / 2, x: 0, xref: "paper", xshift: 4 - LABELS, textangle: -90 });
  return [...quantities.map(below), ...quantities.slice(1).map(beside)];
}

/** `drawn` and `before` hold draws by name. Those of `before` are laid over the histograms. */
export function cornerChart(label, drawn, before = null) {
  const count = Object.keys(drawn).length;
  const quantities = Object.entries(drawn).map(([name, draws], index) =>
    quantityOf(name, draws, before?.[name], index, count - 1 - index),
  );
  const traces = [edges(quantities), histograms(quantities), outlinesBefore(quantities)];
  const figure = chart(label, traces, {
    height: LABELS + Math.min(30 + 135 * count, 150 + 90 * count),
    margin: { t: 28, r: 12, b: LABELS, l: LABELS },
    showlegend: Boolean(before),
    xaxis: { ...tickedAxis(quantities, "left", count), tickangle: -40 },
    yaxis: tickedAxis(quantities.slice(1), "bottom", count),
    annotations: names(quantities),
    images: [heatMaps(quantities)],
  });
  const size = { width: `${100 + 170 * count}px`, minWidth: `${LABELS + 90 * count}px`, maxWidth: "100%" };
  return h("div", { class: "corner" }, h("div", { style: size }, figure));
}
