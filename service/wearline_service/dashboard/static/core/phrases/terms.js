// Single words, the labels of fields, and the headings of warnings.

import { day, dayAndTime } from "../dates.js";

/** They hold in any sentence, but not inside quotes. */
export const TERMS = [
  [/\bRUL\b/g, "remaining life"],
  [/`(threshold|direction|maintenance|loading|law|prior|value|signals|conditions)`/g, "$1"],
  [/`(failed|replaced|running|installed|\d+ h)`/g, "“$1”"], // what a file itself may say
  // The service calls every age a cycle, also one in days or kilometres.
  [/\b([Aa]) cycle\b(?! of)/g, "$1n age"],
  [/\bCycle(s?)\b/g, "Age$1"],
  [/(?<!\b(?:many|each|summary by|age in|\d) )\bcycle(s?)\b(?! and ages)/g, "age$1"],
  [/(?<=\b[Aa]ge \d+\.\d{3})\d+/g, ""], // on a clock, an age has all the digits of its time of day
  [/\b\d{4}-\d\d-\d\dT[\d:.]+Z/g, (moment) => dayAndTime(moment)],
  [/(?<=\bon )\d{4}-\d\d-\d\d\b(?! \d)/g, (date) => day(`${date}T00:00`)],
  [/\bmeasurements\b/g, "readings"],
  [/\bthe median life\b/g, "the typical life"],
  [/\b([Tt])he 90 % interval\b/g, "$1he likely range (90 %)"],
  [/\b(every|[Tt]he|its|each) interval\b(?! score)/g, "$1 likely range"],
  [/\bintervals\b/g, "likely ranges"],
  [/\bInput should be\b/gi, "it must be"],
];

/** As the page's forms call them. */
export const FIELDS = {
  archive_as: "The history's name",
  at: "The date",
  clock: "How ages are counted",
  conditions: "Operating conditions",
  cycle: "The age",
  cycle_unit: "The unit of age",
  description: "The description",
  in_service_at: "The date of entering service",
  later_loadings: "The loading",
  loading: "The loading",
  max_risk: "The accepted risk",
  measured_at: "The date",
  model: "The model object",
  models: "The models",
  name: "The name",
  planned_cost: "The cost if planned",
  risk: "The risk",
  signals: "Signals",
  threshold: "The threshold",
  timezone: "The time zone",
  unplanned_cost: "The cost after a failure",
  url: "The address",
  value: "The reading",
  value_unit: "The unit of the readings",
  within: "The period",
};

/** For the codes that do not speak for themselves. */
export const TITLES = {
  bad_cells: "Unreadable cells",
  chose_column: "A column was chosen",
  conditions_extrapolated: "Unfamiliar conditions",
  correlated_residuals: "The model does not follow the readings",
  countdown_column: "A column gives the answer away",
  cycle_not_used: "Ages not used",
  cycle_out_of_sequence: "Age out of sequence",
  cycles_restart: "Ages start again",
  dated_in_future: "Dates in the future",
  fails_before_path: "The model promises too much life",
  few_units: "Few failures to test on",
  fit_failed: "Learning failed",
  late_histories: "Histories begin late",
  latest_past_threshold: "Newest reading past the threshold",
  loose_marks: "Marks with no age",
  missing_codes: "Missing readings",
  noisy_evidence: "Rough comparison figure",
  noisy_fleet_likelihood: "Unsteady fit",
  unread_units: "Units with no readings",
  no_service_date: "No date of entering service",
  not_dated: "No dates",
  outlived_fleet: "Older than every history",
  overconfident: "Predictions were too sure",
  past_horizon: "Period too long",
  piled_at_bound: "The model presses against a limit",
  poor_mixing: "Unsettled calculation",
  repeated_cycles: "Repeated ages",
  start_not_seen: "Not read when new",
  unconfirmed_leap: "Sudden jump",
  unlike_fleet: "Unlike the fleet",
  young_histories: "Few old histories",
};
