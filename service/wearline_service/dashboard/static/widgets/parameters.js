import { cornerChart } from "../charts/corner.js";
import { h } from "../core/dom.js";
import { number } from "../core/format.js";
import { table } from "./table.js";

const MEANINGS = {
  condition: "The reading, without its noise",
  pace: "Of wear, as a multiple of the fleet's",
  life: "The age at which life ends",
  log_life: "Logarithm of the life",
  weibull_shape: "Above 1, failures grow likelier with age",
  weibull_scale: "The age by which 63 % would have failed so",
  m: "Exponent of Paris' law",
  log_c: "Logarithm of Paris' constant",
  sigma: "Reading noise",
  level_walk: "Drift of the level from the path",
  slope_walk: "Drift of the slope from the path",
};
const MOMENTS = { mean: "Fleet mean of", sd: "Spread between units of", corr: "Correlation of" };

function meaning(name) {
  const [moment, ...parameters] = name.split(".");
  if (parameters.length) return `${MOMENTS[moment]} ${parameters.join(" and ")}`;
  return Object.hasOwn(MEANINGS, name) ? MEANINGS[name] : "Of the path";
}

/** From `{ name: { mean, sd, q05, q95 } }`. */
function parameterTable(byName) {
  return table(
    [
      ["Name", ([name]) => [name, h("div", { class: "footnote" }, meaning(name))]],
      ["Mean", ([, found]) => number(found.mean, 4), "number"],
      ["Standard deviation", ([, found]) => number(found.sd, 2), "number"],
      ["Likely range (90 %)", ([, found]) => `${number(found.q05)} to ${number(found.q95)}`, "number"],
    ],
    Object.entries(byName),
  );
}

/** A table of `summaries` beside the corner plot of their `draws`. */
export function parameterView(label, summaries, draws, before) {
  return h("div", { class: "parameters" }, cornerChart(label, draws, before), parameterTable(summaries));
}

export const drawsOf = (byName) => Object.fromEntries(Object.entries(byName).map(([name, { draws }]) => [name, draws]));
