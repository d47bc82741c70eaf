// Models that can be chosen without writing one.

import { h } from "../../core/dom.js";
import { inWords } from "../../core/format.js";

const NAMES = {
  fleet_curve: "Curve learned from the fleet",
  paris: "Paris' law",
  formula: "Own formula",
  knee: "Line with a knee",
  power: "Power law",
};
const READY = ["linear", "power", "exponential", "knee", "single_exponential", "double_exponential"].map((kind) => ({
  path: { kind },
}));

export const READY_MODELS = ["auto", ...READY];

/** An example, for the user to write over. */
export const OWN_FORMULA = { path: { kind: "formula", formula: "a - b * sqrt(t) - c * t" } };

/** A fleet that waits for its first histories has an error too, but nothing is wrong with it. */
export const fitFailed = ({ error, stale, histories, model }) =>
  error && !stale && (histories > 0 || Boolean(model.prior));

export const modelName = (model) =>
  model === "auto" ? "Automatic" : (NAMES[model.path.kind] ?? inWords(model.path.kind));

export const modelText = (model) =>
  JSON.stringify(model, null, 2).replace(
    /\[\s+([^[\]{}]+?)\s+\]/g,
    (_, items) => `[${items.replace(/\s*\n\s*/g, " ")}]`,
  );

export const modelBox = (name, text, attributes) =>
  h("textarea", { name, rows: 8, spellcheck: "false", ...attributes }, text);

/** Takes a model object, or a fleet's whole settings. */
export function parseModel(text) {
  if (text.trim() === "auto") return "auto";
  try {
    const parsed = JSON.parse(text);
    return parsed.model ?? parsed;
  } catch (error) {
    throw new Error(`The model is not valid JSON: ${error.message}`);
  }
}
