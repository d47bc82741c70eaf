// Dates in place of ages, along a chart's lower axis.

import { toField } from "../core/dates.js";

/** Changes a chart that has yet to be drawn. `dateAt(x)` gives the date at x; with none, the chart stays as it is. */
export function onCalendar(element, dateAt, title = "") {
  if (!dateAt) return element;
  // Plotly knows no time zones, so it is given the browser's wall clock.
  const local = (x) => (x === null ? null : toField(dateAt(x), "datetime-local"));
  const { traces, layout } = element.figure;
  for (const trace of traces) trace.x = trace.x.map(local);
  for (const rule of layout.shapes ?? []) {
    if (rule.xref !== "paper") Object.assign(rule, { x0: local(rule.x0), x1: local(rule.x1) });
  }
  const { range, rangemode, ...look } = layout.xaxis;
  layout.xaxis = {
    ...look,
    type: "date",
    title: { ...look.title, text: title },
    hoverformat: "%-d %b %Y, %H:%M",
    tickformatstops: [
      { dtickrange: [null, 86_399_999], value: "%H:%M\n%-d %b %Y" },
      { dtickrange: [86_400_000, 27 * 86_400_000], value: "%-d %b\n%Y" },
      { dtickrange: [27 * 86_400_000, null], value: "%b %Y" },
    ],
    ...(range && { range: range.map(local) }),
  };
  return element;
}
