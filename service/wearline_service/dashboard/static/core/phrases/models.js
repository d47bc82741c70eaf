// What fits, predictions, scenarios and backtests say.

import { MAINTENANCE, quoted } from "../format.js";

const ON_ITS_PAGE = "under Maintenance on the unit's page";
const IN_THE_MODEL = "in the model object, under Settings";
const kind = (name) => quoted(MAINTENANCE[name]);

/** "7, 12 at cycle 300 and 2 more" reads "“7”, “12” at cycle 300 and 2 more". */
function withQuotes(list) {
  if (/^['"]/.test(list)) return list;
  const [, names, more] = /^(.*?)( and [\d,]+ more)?$/s.exec(list);
  const each = (item) => item.replace(/^(.*?)( at cycle [\d.e+-]+)?$/s, (_, name, age = "") => quoted(name) + age);
  return names.split(", ").map(each).join(", ") + (more ?? "");
}

const literal = (text) => text.replace(/[.*+?^$()|[\]\\]/g, "\\$&");

/** For a text that lists units by their bare names, where `sentence` has an ellipsis. */
function naming(sentence) {
  const [before, after] = sentence.split("…").map(literal);
  const end = after === "\\." ? "\\.$" : after;
  return [new RegExp(`(?<=${before}).+?(?=${end})`, "s"), withQuotes];
}

const NAMES = [
  "Left out, having one sound reading only: …. Add their",
  "Readings far out of line were set aside in ….",
  "times, the median life: …. They widen",
  "Unit … starts at",
  "return to those of a new unit in …. Each return",
  "The values recover in …. That is taken",
  "are as good as new in …. That is taken",
  "first read in mid-life: …. Their starts",
  "so near 0 means nothing: …. Correct their",
  "bring it near history …. Check it",
  "The sampler has not settled for …, so the figures",
  "No path that fits the readings of … reaches the threshold",
  "Few draws of some histories (worst: …) lie where",
  "above 0 for this model: …. Add their",
  "at some reading of history …. Check the",
  "before they had worn out: …. No reading",
  "to have failed at its last reading: …. Give the outcome",
].map(naming);

const STRAY_CONDITIONS = [
  /(?<=kept up were set aside: ).+(?=\. Correct any)/s,
  (list) => list.replace(/(?<= at \S+ in )(?!['"]).+?(?=, ['"]| and [\d,]+ more$|$)/g, quoted),
];

const MAINTENANCE_REMEDIES = [
  [
    /state `maintenance` at that cycle \(.*?\), or turn off the fleet's `find_maintenance`/,
    `overrule it ${ON_ITS_PAGE}, or untick “Look for replacements and upkeep” under Settings`,
  ],
  [
    'state `maintenance` at the next reading ("replaced_after_failure", or else "none")',
    `state ${kind("replaced_after_failure")} at the next reading, ${ON_ITS_PAGE}. If not, state ${kind("none")}`,
  ],
  [/state `maintenance` there \(.*?\)|state (?:it as|that) `maintenance`/, `state that ${ON_ITS_PAGE}`],
  [
    "Give the outcome `removed` to any that had not; or, for an earlier part in a log, state the maintenance `replaced`",
    `Change the outcome of any that had not, under Histories; or, for an earlier part in a log, state ${kind("replaced")} ${ON_ITS_PAGE}`,
  ],
];

const SETTINGS = [
  ['set `relative` to "change"', "count the threshold as “A change from a unit's start” under Settings"],
  ["`relative` says how to read `threshold`: give one", "to count a threshold from a unit's start, enter one"],
  [/(Correct|Check) `threshold` (or|and) `direction`/, "$1 the threshold $2 “Readings move” under Settings"],
  ["Correct `threshold`,", "Correct the threshold under Settings,"],
  [/needs the fleet's `direction`: .*'decreasing'/, "needs “Readings move” to be set to up or down"],
  ["the direction 'increasing'", "readings that move up to it"],
  ["state its `law`", "choose its law under Settings"],
  ["Remove its `law`, or send numbers", "Leave its law “As the histories show” under Settings, or upload numbers"],
  [/The law `(\w+)` needs/, "The law “$1” needs"],
  ["give its model a published `prior`", "give its model published figures (a prior) under Settings"],
  [/(?<=the model )"auto"/, "“Automatic”"],
  ["Only the path `paris` takes", "Only Paris' law takes"],
  ["the path 'paris' needs", "Paris' law needs"],
  [/\b([Tt]his|another|a physical|whether the|Choose a|No) path\b(?! that the prior)/g, "$1 model"],
  ["give its `cycle` and a `value` above 0", "give its age and a reading above 0"],
  ["Post that reading", "Add that reading"],
  ["post its value when new", "add its reading when new"],
];

const STATISTICS = [
  [/“?the fleet's hyperparameters”?/, "the fleet as a whole"],
  ["The sampler has not settled", "The calculation has not settled"],
  ["may change with the seed", "may change from one fit to the next"],
  ["narrow the `bounds`, or try the other `sampler`", `or narrow “bounds” or change “sampler” ${IN_THE_MODEL}`],
  [/the draws of (\S+) pile up at an end of its range/, "“$1” presses against an end of its allowed range"],
  [/The draws of (\S+) pile up at an end of its hyperprior/, "“$1” presses against an end of its allowed range"],
  [/(Widen|raise) `((?:parameters|draws)\.\S+?)`/, `$1 “$2” ${IN_THE_MODEL}`],
  ['Set `discrepancy` to "both"', `Set “discrepancy” to “both” ${IN_THE_MODEL}`],
  [", which independent noise cannot explain", ", which chance cannot explain"],
  [
    /Few draws of some histories (\(worst: .*\)) lie where the fleet does/,
    "Some histories $1 are hardly like the others",
  ],
  ["Monte Carlo error leaves `log_evidence` uncertain", "The “Log evidence” is uncertain"],
  [/`(bounds|nominal|path)`/g, "“$1”"],
  ["No path that the prior allows is defined at", "The model cannot follow"],
  [/has a (\w+) θ for (\S+) than the prior expects/, "has a $1 “$2” than the model expects"],
  ["the Weibull shape is mostly assumed", "how the risk grows with age is mostly assumed"],
  ["does not move the median", "does not move the best guess"],
  ["The RUL allows a chance", "The prediction allows a chance"],
  [", by a Weibull hazard in age and level", ", as it grows with age and wear"],
  ["These draws are in", "This fit is stored in"],
  ["The prediction is an extrapolation", "The prediction goes beyond what was seen"],
  [/(it|The rest) is extrapolated/, "$1 is estimated beyond what was seen"],
  [/Readings carry (\w+) noise/, (_, noise) => `Readings carry ${noise.replaceAll("_", " ")} noise`],
  [
    /Failures past a unit's horizon are not counted, and the period passes that of (\S+) of them\. Choose a shorter one/,
    "The period is longer than can be predicted for $1 of the units, and their later failures are not counted. Choose a shorter one",
  ],
  [
    /has had no upkeep for (\S+) cycles, where about (\S+) are usual/,
    "has aged by $1 since its last upkeep, where about $2 is usual",
  ],
];

export const MODEL_PHRASES = [...NAMES, STRAY_CONDITIONS, ...MAINTENANCE_REMEDIES, ...SETTINGS, ...STATISTICS];
