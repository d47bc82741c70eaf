// Why the service refuses something, with the remedy as the page offers it.

import { MAINTENANCE, quoted } from "../format.js";

export const REQUEST_PHRASES = [
  [
    "Add ?on_conflict=keep to keep the earlier, or ?on_conflict=replace to take the later.",
    "Choose which to keep in “If a stored reading differs”, under Upload.",
  ],
  [
    "send them all again with ?on_conflict=replace",
    "upload them all again, and choose “Replace it” for “If a stored reading differs”",
  ],
  ["Send only numbers (with no quotes) or only text", "Give only numbers or only text"],
  [
    /has the maintenance '(\w+)' already, not '(\w+)'/,
    (_, ...kinds) => {
      const [stored, given] = kinds.slice(0, 2).map((kind) => quoted(MAINTENANCE[kind] ?? kind));
      return `has the maintenance ${stored} already, not ${given}`;
    },
  ],
  [/Send (fewer|at least one)/, "Upload $1"],
  ["and send them with their cycles", "and upload them with their cycles"],
  ["The body holds no measurements", "The file holds no readings"],
  ["Send the same request again shortly.", "Try again shortly."],
  [/(?:Send the same request|Ask) again shortly, or add `wait=30`/, "It will be here shortly"],
  [", or ask with `as_of=now`; and read", ", and read"],
  ["Wait for its job, then ask again", "Try again when it is done"],
  [/Wait for it at \/v1\/jobs\/\S+\?wait=30/, "Wait for it to end"],
  [/POST to \/\w+ to make one/, "Run one first"],
  ["Post some to its /histories", "Upload some"],
  ["give its model a `prior`", "give its model published figures (a prior) under Settings"],
  ["Check the name, or create it with PUT", "Check the name: it may have been deleted"],
  ["Check the name, or post a reading of it", "Check the name: it may have been renamed or deleted"],
  ["Post one to its /measurements", "Add one on its page"],
  ["List its measurements to see their cycles", "It may have been deleted already"],
  ['To overrule what was found there, PUT {"kind": "none"}', "It may have been withdrawn already"],
  ["To correct it, PUT its /outcome", "Correct that on its page"],
  [
    /is sent as a live unit, (.*) POST to its \/retire, or post it to the fleet's \/histories\. (.*) state `maintenance` instead/,
    "is uploaded as a live unit, $1 retire it on its page, or upload it as a history. $2 state that under Maintenance on its page",
  ],
  ["Give the `cycle` at which", "Give the age at which"],
  ["a start at `cycle` needs the value there", "a start at some age needs the reading there"],
  [" Leave out `quantity`, to get the values.", ""],
  ["write the time in ISO 8601, such as 2031-05-17T08:30:00Z", "enter a whole date"],
  ["Nothing was stored: add ?on_retired=skip to store the rest.", "You can store the rest without them."],
  [
    "Use another name, or restore or delete it",
    "Use another name; or on its page, put it back in service or delete it",
  ],
  ["If it is a new part, replace the unit", "If it is a new part, press “Replace this part” on its page"],
  ["Give its `in_service_at`", "Enter “In service since” on its page"],
  ["give the fleet a `clock`", "set “Age goes by” to the calendar, under Settings"],
  [/for a fleet with a `clock`\. Leave it out, or set one/, "for a fleet whose ages go by the calendar"],
  [/on a clock: keep "clock": "(\w+)"/, "by the calendar, in $1: leave “Age goes by” as it was"],
  ["with no clock: leave it out", "by a counter: leave “Age goes by” as it was"],
  [
    /([Aa]) fleet with (a|no) clock/g,
    (_, a, has) => `${a} fleet that goes by ${has === "a" ? "the calendar" : "a counter"}`,
  ],
  [/\b([Oo])n a clock\b/, "$1n the calendar"],
  ["and not from `as_of`", "and not from today"],
  [/(Give (?:them|two or more of them)) a `measured_at`/, "$1 a date"],
  [
    "Ask the operator to add it to WEARLINE_WEBHOOK_HOSTS",
    "Ask whoever runs this service to allow it, in its setting WEARLINE_WEBHOOK_HOSTS",
  ],
  ["Webhooks may not go", "Alerts may not go"],
  ["Webhooks follow no redirect", "An alert is not sent on to another address"],
  ["it is required: add it", "it is required"],
  ["check its spelling at /docs, or leave it out", "check its spelling, or leave it out"],
  ["it must be a JSON object, as in the example at /docs", "it must be a JSON object"],
  ["then queue a fit to try again", "then try again"],
];
