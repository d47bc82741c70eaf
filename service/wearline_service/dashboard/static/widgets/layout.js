// The pieces that every view is made of.

import { h } from "../core/dom.js";
import { plain, titleOf } from "../core/messages.js";

export const link = (path, text, attributes = {}) => h("a", { href: `#${path}`, ...attributes }, text);

export function heading({ trail = [], title, about, actions }) {
  const steps = trail.map(([path, text]) => link(path, text));
  return h(
    "header",
    { class: "heading" },
    h(
      "div",
      {},
      steps.length > 0 && h("nav", { class: "trail", "aria-label": "Breadcrumb" }, steps),
      h("h1", {}, title),
      about && h("div", { class: "muted" }, about),
    ),
    actions && h("div", { class: "row" }, actions),
  );
}

/** `views` holds a `label` for each last part of the path. */
export function tabs(base, views, current) {
  const tab = ([name, { label }]) =>
    link(name ? `${base}/${name}` : base, label, { "aria-current": name === current && "page" });
  return h("nav", { class: "tabs", "aria-label": "Views" }, Object.entries(views).map(tab));
}

export function card({ title, about, tools }, ...content) {
  const words = h("div", {}, h("h2", {}, title), about && h("p", { class: "muted" }, about));
  const head = h("header", {}, words, tools && h("div", { class: "row" }, tools));
  return h("section", { class: "card", "aria-label": title }, head, content);
}

export const columns = (...cards) => h("div", { class: "columns" }, cards);
export const stack = (...cards) => h("div", { class: "stack" }, cards);
export const withSide = (wide, narrow) => h("div", { class: "columns with-side" }, wide, narrow);
export const footnote = (...text) => h("p", { class: "footnote" }, text);
export const disclosure = (summary, ...content) => h("details", {}, h("summary", {}, summary), content);
export const badge = (text, tone = "") => [" ", h("span", { class: `badge ${tone}` }, text)];

/** Headline figures, each `{ label, value, unit, note, urgent }`. */
export function figures(...items) {
  const figure = ({ label, value, unit, note, urgent }) =>
    h(
      "div",
      { class: urgent && "urgent" },
      h("dt", {}, label),
      h("dd", { class: "value" }, value, unit && h("small", {}, ` ${unit}`)),
      note && h("dd", { class: "note" }, note),
    );
  return h("dl", { class: "figures" }, items.filter(Boolean).map(figure));
}

export function notice(tone, title, ...content) {
  const role = tone === "error" ? "alert" : "status";
  return h("div", { class: `notice ${tone}`, role }, title && h("strong", {}, `${title}. `), content);
}

export const warnings = (list) => list.map((each) => notice("warning", titleOf(each.code), plain(each)));
export const problem = (error) => notice("error", null, plain(error));
export const waiting = (text) => h("p", { class: "waiting", role: "status" }, text);

export function empty(title, text, action) {
  return h("div", { class: "empty" }, h("h3", {}, title), text && h("p", { class: "muted" }, text), action);
}

export function progress(text, job) {
  const started = job?.status === "running" && job.progress > 0;
  const bar = h("progress", { max: 1, value: started && job.progress, "aria-label": text });
  return h("div", { class: "notice info working", role: "status" }, h("span", {}, text), bar);
}
