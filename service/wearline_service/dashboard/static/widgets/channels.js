// Entering and showing signals and operating conditions, whose names are the user's.

import { h } from "../core/dom.js";
import { exact } from "../core/format.js";

/** The name of a form's control. Its prefix keeps a user's names apart from the form's own. */
export const entryName = (group, name) => `${group}:${name}`;

/** The filled entries of one group, by the user's names, each passed through `read(text, name)`. */
export function entered(entries, group, read) {
  const prefix = entryName(group, "");
  const filled = Object.entries(entries).filter(([key, text]) => key.startsWith(prefix) && text.trim());
  const named = filled.map(([key, text]) => [key.slice(prefix.length), text]);
  return Object.fromEntries(named.map(([name, text]) => [name, read(text, name)]));
}

/** Each of `conditions` has a `name` and a `kind`. */
export function enteredConditions(entries, conditions) {
  const kinds = new Map(conditions.map(({ name, kind }) => [name, kind]));
  return entered(entries, "condition", (text, name) => (kinds.get(name) === "number" ? Number(text) : text));
}

/** Null where it is missing, even if it is called "constructor". */
export const cellOf = (cells, name) => (cells && Object.hasOwn(cells, name) ? cells[name] : null);

/** A number or a category. */
export const settingText = (value, format = exact) => (typeof value === "string" ? value : format(value));

let lists = 0;

/** An input that offers the known `categories`, and takes a new one too. */
export function categoryInput(name, categories) {
  const id = `categories-${++lists}`;
  const options = categories.map((value) => h("option", { value }));
  return [h("input", { name, list: id, autocomplete: "off" }), h("datalist", { id }, options)];
}
