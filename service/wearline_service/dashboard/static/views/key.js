import { key } from "../core/api.js";
import { h } from "../core/dom.js";
import { field, form, textInput } from "../widgets/forms.js";
import { card, heading, notice } from "../widgets/layout.js";

export function keyView(retry) {
  const input = textInput("key", { type: "password", required: true, autofocus: true, pattern: "\\s*[!-~]+\\s*" });
  const submit = (entries) => {
    key.set(entries.key.trim());
    return retry();
  };
  return h(
    "div",
    { class: "stack narrow" },
    heading({ title: "This service needs a key" }),
    card(
      { title: "Enter your API key", about: "Ask whoever runs the service for one." },
      key.get() && notice("error", "That key was not accepted", "It may be mistyped, or have been revoked."),
      form({ action: "Continue", submit }, field("API key", input, "It stays in this tab until you close it.")),
    ),
  );
}
