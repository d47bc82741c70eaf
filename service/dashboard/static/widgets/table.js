import { h } from "../core/dom.js";
import { exact } from "../core/format.js";
import { Watched } from "../core/watched.js";
import { region } from "./region.js";

export const PAGE_SIZE = 25;

/** Each column is `[title, cell(row), class]`; the class `number` aligns it to the right. */
export function table(columns, rows) {
  const shown = columns.filter(Boolean);
  const head = shown.map(([title, , kind]) => h("th", { scope: "col", class: kind }, title));
  const line = (row) => shown.map(([, cell, kind]) => h("td", { class: kind }, cell(row)));
  const body = rows.map((row) => h("tr", {}, line(row)));
  return h("div", { class: "table" }, h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)));
}

/** `page` counts from 0. */
export function pager(page, total, turnTo) {
  const [first, last] = [page * PAGE_SIZE + 1, Math.min((page + 1) * PAGE_SIZE, total)];
  const button = (text, step, disabled) =>
    h("button", { type: "button", disabled, onclick: () => turnTo(page + step) }, text);
  const place = h("span", { class: "muted" }, `${exact(first)} to ${exact(last)} of ${exact(total)}`);
  const buttons = [button("Previous", -1, page === 0), button("Next", 1, last >= total)];
  return (page > 0 || total > PAGE_SIZE) && h("nav", { class: "row pager", "aria-label": "Pages" }, place, buttons);
}

/** For rows that are all at hand. */
export function pagedTable(columns, rows) {
  const page = new Watched(0);
  return region([page], (at) => [
    table(columns, rows.slice(at * PAGE_SIZE, (at + 1) * PAGE_SIZE)),
    pager(at, rows.length, (to) => page.set(to)),
  ]);
}

/** A bar from `low` to `high` with an optional `mark`, each a share of the cell's width. */
export function rangeBar(low, high, mark = null) {
  const share = (x) => `${100 * Math.min(Math.max(x, 0), 1)}%`;
  return h(
    "span",
    { class: mark === null ? "bar" : "bar range", "aria-hidden": "true" },
    h("span", { style: { left: share(low), right: share(1 - high) } }),
    mark !== null && h("i", { style: { left: share(mark) } }),
  );
}
