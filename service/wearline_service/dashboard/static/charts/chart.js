// Plotly, loaded when first needed, behind one element and one look.

import { h } from "../core/dom.js";

// Blue against vermilion and grey stays distinct under the common kinds of colour blindness.
export const COLOURS = {
  main: "#0b66a8",
  limit: "#c8500a",
  ink: "#1c2733",
  muted: "#5c6b7a",
  faint: "#a9b4bf",
  work: "#007a59",
};
export const tint = (opacity) => `rgba(11, 102, 168, ${opacity})`;

const AXIS = {
  gridcolor: "#edf0f3",
  linecolor: "#cfd6dd",
  zeroline: false,
  automargin: true,
  exponentformat: "SI",
  minexponent: 6,
  ticklabelstandoff: 4,
  separatethousands: true,
};
const CONFIG = {
  displaylogo: false,
  modeBarButtons: [["toImage", "resetScale2d"]],
  toImageButtonOptions: { filename: "wearline", scale: 2 },
};
const NARROW = 420; // px: below it, a legend in the usual type takes a line for each entry, and half the chart
let loading;

function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    document.head.append(
      h("script", { src: "dashboard/plotly.min.js", onload: () => resolve(window.Plotly), onerror: reject }),
    );
  }).catch(() => {
    loading = null;
  });
  return loading;
}

class Chart extends HTMLElement {
  #drawing;
  #sizes = new ResizeObserver(() => this.#draw());

  connectedCallback() {
    this.#sizes.observe(this);
  }

  disconnectedCallback() {
    this.#sizes.disconnect();
    this.#drawing?.then(() => this.isConnected || window.Plotly.purge(this));
  }

  /** Takes a newer chart's place and figure. */
  takeOver(newer) {
    this.figure = newer.figure;
    this.style.height = newer.style.height;
    newer.replaceWith(this);
  }

  async #draw() {
    const plotly = await loadPlotly();
    await new Promise((resolve) => setTimeout(resolve)); // a task for each chart, so the page answers between them
    if (!plotly) this.textContent = "The chart could not be loaded. Reload the page.";
    else if (this.clientWidth) {
      const layout = { ...structuredClone(this.figure.layout), width: this.clientWidth, height: this.clientHeight };
      if (layout.width < NARROW) Object.assign(layout.legend, { font: { size: 10 }, x: -0.15 });
      this.#drawing = plotly.react(this, this.figure.traces, layout, CONFIG);
    }
  }
}
customElements.define("wear-chart", Chart);

/** Plotly renders some HTML in its labels, so all text of a user's passes through this. */
export const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export const axis = (title, rest) => ({
  ...AXIS,
  title: { text: plain(title), standoff: 10 },
  hoverformat: ",.5~r",
  ...rest,
});

export function chart(label, traces, { height = 320, ...layout }) {
  const element = h("wear-chart", { role: "figure", "aria-label": label, style: { height: `${height}px` } });
  element.figure = {
    traces: traces.flat().filter(Boolean),
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: COLOURS.muted },
      margin: { t: 28, r: 12, b: 44, l: 56 },
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
      hoverlabel: { bgcolor: "#fff", bordercolor: COLOURS.faint, font: { color: COLOURS.ink }, namelength: -1 },
      modebar: { bgcolor: "rgba(255, 255, 255, 0.8)", color: COLOURS.faint, activecolor: COLOURS.main },
      uirevision: label,
      ...layout,
    },
  };
  return element;
}

export function line(name, x, y, style, rest) {
  return { name: plain(name), x, y, mode: "lines", line: { color: COLOURS.main, width: 2, ...style }, ...rest };
}

export function band(name, x, low, high, opacity) {
  const outline = { x: [...x, ...x.toReversed()], y: [...low, ...high.toReversed()] };
  return { name, ...outline, mode: "none", fill: "toself", fillcolor: tint(opacity), hoverinfo: "skip" };
}

/** A line right across the chart, at `{ x }` or `{ y }`, which the legend names. */
export function rule(name, { x, y }, color, dash = "dash") {
  const place =
    y === undefined ? { x0: x, x1: x, yref: "paper", y0: 0, y1: 1 } : { y0: y, y1: y, xref: "paper", x0: 0, x1: 1 };
  return { type: "line", name: plain(name), showlegend: true, ...place, line: { color, dash, width: 1.5 } };
}

/** The least and the greatest. Spreading into Math.min would overflow the stack on long lists. */
export const extent = (values) =>
  values.reduce(([low, high], x) => [Math.min(low, x), Math.max(high, x)], [Infinity, -Infinity]);
