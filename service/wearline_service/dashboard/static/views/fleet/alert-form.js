// Adding or changing one alert.

import { h } from "../../core/dom.js";
import { field, fields, form, nameInput, numberInput, textInput, tick, whenTyped } from "../../widgets/forms.js";
import { footnote } from "../../widgets/layout.js";
import { EVENTS } from "./events.js";

const TYPES = [...EVENTS.keys()];

/** 0.07 is 7, and not 7.000000000000001. */
export const asPercent = (risk) => Number((100 * risk).toPrecision(12));

function sendingFields({ name, url, events }) {
  const address = textInput("url", { type: "url", value: url, maxlength: 2000 });
  const ticks = [...EVENTS].map(([type, [label]]) => tick(label, type, events?.includes(type) ?? true));
  const more = h(
    "div",
    { class: "group", role: "group", "aria-label": "What to send there", hidden: !url },
    footnote("What to send there"),
    h("div", { class: "row" }, ticks),
    name && url && tick("Make a new secret. The old one stops working", "new_secret"),
  );
  whenTyped(address, () => {
    more.hidden = !address.value;
  });
  const hint = "Optional: the webhook address of another system. Whoever runs this service must have allowed it.";
  return [field("Also send to", address, hint), more];
}

/** For a `rule` with no name, a new one. `save(name, settings, wantsNewSecret)` stores it. */
export function alertForm(rule, words, save) {
  function submit(entries) {
    const url = entries.url.trim() || null;
    const events = TYPES.filter((type) => type in entries);
    if (url && !events.length) throw new Error("Tick something to send, or leave the address empty.");
    const settings = { within: Number(entries.within), risk: entries.risk / 100, url, ...(url && { events }) };
    return save(rule.name ?? entries.name.trim(), settings, "new_secret" in entries);
  }
  const risk = numberInput("risk", { value: asPercent(rule.risk), min: 0.01, max: 99.99, required: true });
  const within = numberInput("within", { value: rule.within, min: 1e-9, required: true });
  return form(
    { action: rule.name ? "Save the alert" : "Add the alert", submit },
    fields(
      !rule.name && field("Name of the alert", nameInput("name"), "Such as “Order parts”."),
      field("Chance of failing (%)", risk, "The alert goes off when a unit passes it."),
      field(`Within (${words.cycles})`, within, "How much notice you need."),
    ),
    sendingFields(rule),
  );
}
