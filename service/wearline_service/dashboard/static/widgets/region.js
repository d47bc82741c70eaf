import { fill, h } from "../core/dom.js";
import { problem, waiting } from "./layout.js";

const RETRY_AFTER = 3000;

/** A part of the page that `render` draws, from the values of `sources`, whenever one of them changes.
 * Until a first slow drawing is done it says so, unless it is `quiet`. */
export function region(sources, render, { quiet = false } = {}) {
  const element = h("div", { class: "region" });
  let [latest, shown] = [0, 0];

  async function draw() {
    const turn = ++latest;
    let content;
    try {
      content = render(...sources.map((source) => source.value));
      if (content instanceof Promise) {
        if (!element.firstChild && !quiet) fill(element, waiting("Loading…"));
        content = await content;
      }
    } catch (error) {
      content = error.status === 202 ? waiting(error.message) : problem(error);
      const mayPass = !(error.status >= 400 && error.status < 429);
      if (mayPass) setTimeout(() => element.isConnected && turn === latest && draw(), RETRY_AFTER);
    }
    if (turn < shown) return;
    shown = turn; // not only the latest, or a steady stream of changes would show none
    swap(element, content);
  }

  for (const source of sources) source.onChange(draw);
  draw();
  return element;
}

/** Charts keep their zoom, and the keyboard keeps its place. */
function swap(element, content) {
  const charts = new Map([...element.querySelectorAll("wear-chart")].map((chart) => [chart.ariaLabel, chart]));
  const focused = element.contains(document.activeElement) ? document.activeElement : null;
  const fresh = h("div", {}, content);
  for (const chart of fresh.querySelectorAll("wear-chart")) charts.get(chart.ariaLabel)?.takeOver(chart);
  fill(element, [...fresh.childNodes]);
  if (focused?.isConnected) focused.focus({ preventScroll: true });
  else if (focused) {
    const twins = [...element.querySelectorAll(focused.tagName)];
    twins.find((twin) => twin.textContent === focused.textContent)?.focus({ preventScroll: true });
  }
}
