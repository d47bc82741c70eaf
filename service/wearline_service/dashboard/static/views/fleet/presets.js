// Models that are made from the user's own figures. No field has a default, since a wrong one would pass unseen.

import { h } from "../../core/dom.js";
import { Z_90 } from "../../core/format.js";
import { field, fields, numberInput, requiredSelect } from "../../widgets/forms.js";
import { footnote } from "../../widgets/layout.js";

const METRES = { mm: 0.001, cm: 0.01, m: 1, µm: 1e-6, in: 0.0254 };
const POSITIVE = { min: 1e-12 };

const asked = (label, name, hint, limits) => field(label, numberInput(name, { required: true, ...limits }), hint);
const scatter = (largest) => ({ sigma: { bounds: [0, largest] } });

const paris = {
  label: "Paris' law",
  about: "For fatigue cracks. The readings are their lengths.",
  fields: () => [
    asked("Stress range (MPa)", "stress_range", "Of one load cycle. A unit may be given its own later.", POSITIVE),
    field(
      "Crack lengths are in",
      requiredSelect(
        "length_unit",
        Object.keys(METRES).map((unit) => [unit, unit]),
      ),
    ),
  ],
  settings({ stress_range, length_unit }, { value_unit }) {
    if (Object.hasOwn(METRES, value_unit ?? "") && value_unit !== length_unit)
      throw new Error(`The readings are in ${value_unit}, but the crack lengths in ${length_unit}. Make them agree.`);
    const path = { kind: "paris", stress_range: Number(stress_range), metres_per_value: METRES[length_unit] };
    return { model: { path }, direction: "increasing", value_unit: value_unit ?? length_unit };
  },
};

const publishedParis = {
  label: "Paris' law, from published constants",
  about:
    "For fatigue cracks that grow by C × ΔK^m metres a cycle, with ΔK in MPa √m. Copy each constant, and its " +
    "standard deviation (SD), from a standard or a paper on your material.",
  fields: () => [
    paris.fields(),
    asked("Exponent m", "m", null, POSITIVE),
    asked("SD of m", "m_sd", null, POSITIVE),
    asked("log₁₀ C", "log_c", "For C = 10⁻¹¹, enter −11.", { max: 0 }),
    asked("SD of log₁₀ C", "log_c_sd", null, POSITIVE),
    asked("Readings may be off by (%)", "gauge_error", "Of the crack's length.", { ...POSITIVE, max: 100 }),
  ],
  settings(entries, basic) {
    const { model, ...rest } = paris.settings(entries, basic);
    const prior = {
      m: { mean: Number(entries.m), sd: Number(entries.m_sd) },
      log_c: { mean: Math.LN10 * entries.log_c, sd: Math.LN10 * entries.log_c_sd },
    };
    return { ...rest, model: { ...model, prior, parameters: scatter(entries.gauge_error / 100) } };
  },
};

const knownLife = {
  label: "Steady wear, from a known life",
  about:
    "Take the lives from the maker or from experience. Use this only if the readings move at an even pace: " +
    "where wear speeds up near the end, as vibration does, it promises too much life. " +
    "Once some units have failed, change the model to Automatic under Settings.",
  fields: () => [
    asked("A new unit reads", "start"),
    asked("Readings may be off by", "gauge_error", "In the readings' own unit.", POSITIVE),
    asked("A short life", "short", "Only 1 unit in 20 fails younger.", POSITIVE),
    asked("A long life", "long", "Only 1 unit in 20 gets older.", POSITIVE),
  ],
  settings(entries, { threshold, relative }) {
    const [start, error, short, long] = [entries.start, entries.gauge_error, entries.short, entries.long].map(Number);
    if (relative) throw new Error("For this model, count the threshold as the reading itself.");
    if (start === threshold) throw new Error("A new unit cannot read the same as the threshold.");
    if (long <= short) throw new Error("The long life must be longer than the short one.");
    const prior = {
      start: { mean: start, sd: error },
      log_life: { mean: Math.log(short * long) / 2, sd: Math.log(long / short) / (2 * Z_90) },
    };
    const direction = threshold > start ? "increasing" : "decreasing";
    return { direction, model: { path: { kind: "linear" }, prior, parameters: scatter(error) } };
  },
};

/** These predict before the fleet has any history. */
export const PUBLISHED = { known_life: knownLife, published_paris: publishedParis };
export const PRESETS = { paris, ...PUBLISHED };

export const presetOptions = (presets) => Object.entries(presets).map(([name, { label }]) => [name, label]);

export const presetFields = (preset) => h("div", { class: "editor" }, footnote(preset.about), fields(preset.fields()));

/** The settings that the form's `entries` make of a preset, beside the `basic` ones. */
export function presetSettings(preset, entries, basic) {
  if (basic.threshold === null) throw new Error("This model needs a threshold: the reading at which life ends.");
  return preset.settings(entries, basic);
}
