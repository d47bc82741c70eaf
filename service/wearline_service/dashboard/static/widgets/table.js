import { h } from "../core/dom.js";
import { exact, percent } from "../core/format.js";
import { Watched } from "../core/watched.js";
import { region } from "./region.js";

/** Each column is `[title, cell(row), class]`; the class `number` aligns it to the right. */
export function table(columns, rows) {
  const shown = columns.filter(Boolean);
  const head = shown.map(([title, , kind]) => h("th", { scope: "col", class: kind }, title));
  const line = (row) => shown.map(([title, cell, kind]) => h("td", { class: kind, "data-title": title }, cell(row)));
  const body = rows.map((row) => h("tr", {}, line(row)));
  return h("div", { class: "table" }, h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)));
}

/** On a phone each row becomes a block, so that nothing is out of sight. There, a column of the class `whole` gets a
 * line to itself, and one that is `optional` is left out. */
export function stackingTable(columns, rows) {
  const element = table(columns, rows);
  element.classList.add("stacking");
  return element;
}

/** A cell's text, with a smaller line under it. */
export const withNote = (text, note) => [text, note && h("small", { class: "under" }, note)];

/** `page` counts from 0. */
export function pager(page, size, total, turnTo) {
  const [first, last] = [page * size + 1, Math.min((page + 1) * size, total)];
  const button = (text, step, disabled) =>
    h("button", { type: "button", disabled, onclick: () => turnTo(page + step) }, text);
  const place = h("span", { class: "muted" }, `${exact(first)} to ${exact(last)} of ${exact(total)}`);
  const buttons = [button("Previous", -1, page === 0), button("Next", 1, last >= total)];
  return (page > 0 || total > size) && h("nav", { class: "row pager", "aria-label": "Pages" }, place, buttons);
}

/** For rows that are all at hand. A `page` of the caller's keeps its place when the table is made again. */
export function pagedTable(columns, rows, size = 10, page = new Watched(0), draw = table) {
  if (page.value * size >= rows.length) page.set(0);
  return region([page], (at) => [
    draw(columns, rows.slice(at * size, (at + 1) * size)),
    pager(at, size, rows.length, (to) => page.set(to)),
  ]);
}

export const shareBar = (share) => h("span", { class: "weight" }, percent(share), rangeBar(0, share));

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
