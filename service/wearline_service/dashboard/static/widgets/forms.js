import { fill, h } from "../core/dom.js";
import { problem } from "./layout.js";

const TYPING_PAUSE = 300;

export function field(label, control, hint) {
  return h("div", { class: "field" }, h("label", {}, h("span", {}, label), control), hint && h("small", {}, hint));
}

export const fields = (...items) => h("div", { class: "fields" }, items);
export const textInput = (name, attributes) => h("input", { name, autocomplete: "off", ...attributes });
export const numberInput = (name, attributes) => textInput(name, { type: "number", step: "any", ...attributes });

/** For a name that becomes part of an address, where a browser would read . and .. as steps. */
export const nameInput = (name) =>
  textInput(name, { required: true, maxlength: 128, pattern: "(?!\\s*\\.{0,2}\\s*$).*" });

/** A `select` with nothing preset, for a choice that must not pass unseen. */
export const requiredSelect = (name, options) => select(name, [["", "Choose…"], ...options], "", { required: true });

/** Each option is `[value, text]`. */
export function select(name, options, chosen, attributes) {
  const option = ([value, text]) => h("option", { value, selected: value === chosen }, text);
  return h("select", { name, ...attributes }, options.map(option));
}

export const tick = (label, name, checked = false) =>
  h("label", { class: "tick" }, h("input", { type: "checkbox", name, checked }), label);

/** What was entered in a number input that may be left empty. */
export const numberOrNull = (text) => (text ? Number(text) : null);

/** An input that keeps a Watched number at its last valid entry. */
export function numberChoice(label, choice, attributes) {
  const input = numberInput(null, { value: choice.value, min: 1e-9, max: 1e15, required: true, ...attributes });
  return field(
    label,
    whenTyped(input, () => input.checkValidity() && choice.set(input.valueAsNumber || null)),
  );
}

export function whenTyped(input, listener) {
  let timer;
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(listener, TYPING_PAUSE);
  });
  return input;
}

export function selectChoice(label, choice, options) {
  return field(label, select(null, options, choice.value, { onchange: (event) => choice.set(event.target.value) }));
}

/** `submit` gets the entries by name, and may return something to show. What it throws is shown too. */
export function form({ action, tone = "primary", inline = false, submit }, ...content) {
  const outcome = h("div", { class: "region", "aria-live": "polite" });
  const button = h("button", { class: tone }, action);
  async function onsubmit(event) {
    event.preventDefault();
    if (button.ariaBusy) return;
    button.ariaBusy = "true";
    try {
      fill(outcome, await submit(Object.fromEntries(new FormData(element)), element));
    } catch (error) {
      fill(outcome, problem(error));
    } finally {
      button.ariaBusy = null;
    }
  }
  const element = h("form", { onsubmit, class: inline && "row inline" }, content, h("div", {}, button), outcome);
  return element;
}
