// Figures as a reader wants them. Estimates are rounded; what the user typed is not.

const LOCALE = "en-US";
const NONE = "–";
const withMinus = (text) => text.replace(/^-/, "−");

/** An estimate, to a few significant digits. */
export function number(value, digits = 3) {
  if (value === null || value === undefined) return NONE;
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e12)) return withMinus(value.toExponential(Math.min(digits, 6) - 1));
  return withMinus(value.toLocaleString(LOCALE, { maximumSignificantDigits: digits }));
}

export const exact = (value) => number(value, 10);

/** A number of cycles. Tenths matter only where there are few. */
export const cycles = (value) => (value >= 10 ? number(Math.round(value)) : number(value, 2));

/** A wait that must not be passed, so it is rounded down. Given the age that it starts `from`, the age at its end. */
export function deadline(wait, from = 0) {
  if (wait <= 0) return exact(from);
  const step = 10 ** (Math.floor(Math.log10(wait)) - (wait >= 100 ? 2 : 1));
  return exact(from + Math.floor(wait / step + 1e-9) * step);
}

/** A remaining life, which is null past the horizon. */
export const life = (value) => (value === null ? "too far to tell" : cycles(value));

export function interval(low, high) {
  if (low === null) return "too far to tell";
  if (high === 0) return "0";
  return high === null ? `${deadline(low)} or more` : `${deadline(low)} to ${cycles(high)}`;
}

export const percent = (share) => (share === null ? NONE : withMinus(`${Math.round(100 * share)} %`));

/** A probability, never rounded to a certainty. */
export function chance(p) {
  if (p < 0.001) return "< 0.1 %";
  if (p > 0.99) return "> 99 %";
  return p < 0.0995 ? `${number(Math.round(1000 * p) / 10)} %` : percent(p);
}

export const counted = (count, one, many = `${one}s`) => `${exact(count)} ${count === 1 ? one : many}`;

const MOST_LISTED = 5;

/** A user's name within a sentence, so that a unit called 7 does not read as a number. */
export const quoted = (name) => `“${name}”`;

/** A unit's name where it stands alone, among figures. */
export const unitLabel = (name) => (/\p{L}/u.test(name) ? name : `Unit ${name}`);

/** Users' names in quotes: the first few, and how many more there are. */
export function listed(names) {
  const first = names.slice(0, MOST_LISTED).map(quoted);
  return first.join(", ") + (names.length > first.length ? ` and ${exact(names.length - first.length)} more` : "");
}

/** "Pump 2" comes before "Pump 10". */
export const byUnitName = (a, b) => a.unit.localeCompare(b.unit, LOCALE, { numeric: true });

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** `stray_readings` reads "Stray readings". */
export const inWords = (code) => capitalised(code.replaceAll("_", " "));

/** What a fleet calls its cycles and values. On a `clock`, ages are in its days or hours. */
export function wording({ clock = null, cycle_unit, value_unit }) {
  const unit = clock || cycle_unit || "cycles";
  return {
    clock,
    cycles: unit,
    value: (value) => [exact(value), value_unit].filter(Boolean).join(" "),
    age: `Age (${unit})`,
    remaining: `Remaining life (${unit})`,
    reading: value_unit ? `Reading (${value_unit})` : "Reading",
  };
}

export const isOfHealth = (forecast) => forecast?.quantity === "health_index";

/** What a chart of a health index takes in place of the fleet's threshold and `words`. */
export const healthScale = (words) => ({
  threshold: 1,
  limitName: "Usual at failure",
  words: { ...words, reading: "Health index" },
});

/** A fleet's, which may be relative to each unit's first reading. */
export function thresholdText(fleet) {
  const { threshold, relative } = fleet;
  if (threshold === null) return null;
  if (relative === "ratio") return `${exact(100 * threshold)} % of the start`;
  if (!relative) return wording(fleet).value(threshold);
  return `${wording(fleet).value(Math.abs(threshold))} ${threshold < 0 ? "below" : "above"} the start`;
}

/** The reading at which every unit's life ends, if there is one. */
export const commonThreshold = ({ threshold, relative }) => (relative ? null : threshold);

export const MAINTENANCE = {
  replaced: "Replaced",
  replaced_after_failure: "Replaced after a failure",
  upkeep: "Upkeep",
  none: "Nothing was done",
};

export const LAWS = {
  arrhenius: "Arrhenius, of °C",
  power: "Power law",
  exponential: "Exponential",
  none: "No effect",
};

export const TRENDS = {
  rises: "Rises with wear",
  falls: "Falls with wear",
  none: "Shows no wear",
  constant: "Never changes",
};

/** The RUL at one level, from a reply that lists `quantiles`. */
export const quantile = (reply, q) => reply.quantiles.find((each) => each.q === q)?.rul ?? null;

/** Its date, if it has one. A listed unit with no prediction has no `quantiles`. */
export const quantileDate = (reply, q) => reply.quantiles?.find((each) => each.q === q)?.date ?? null;

/** The level of the quantile on whose date a repair is due. */
export const DUE_RISK = 0.05;

/** Half of a normal distribution's central 90 %, in standard deviations. */
export const Z_90 = 1.645;
