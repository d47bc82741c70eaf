// How lives ended, and what was done on the way.

import { MAINTENANCE } from "../core/format.js";
import { axis, COLOURS, chart, line, plain, rule } from "./chart.js";

const ENDS = {
  failed: ["Failed", { symbol: "x", color: COLOURS.limit, size: 8 }],
  removed: ["Removed unfailed", { symbol: "circle-open", color: COLOURS.muted, size: 7 }],
};
const WORK = {
  replaced: { symbol: "diamond", dash: "solid" },
  replaced_after_failure: { symbol: "diamond-x", dash: "longdash" },
  upkeep: { symbol: "diamond-open", dash: "dot" },
};

/** Each spot is `[series, age]`. It is drawn at the series' first value from that age on, or else its last. */
function marks(name, spots, marker) {
  const placed = spots.filter(([{ values }]) => values.length > 0);
  return (
    placed.length > 0 && {
      name,
      x: placed.map(([, age]) => age),
      y: placed.map(([{ cycles, values }, age]) => values.at(cycles.findIndex((cycle) => cycle >= age))),
      text: placed.map(([{ unit }]) => plain(unit)),
      mode: "markers",
      marker,
      hovertemplate: `%{text}<br>${name} at %{x}<extra></extra>`,
    }
  );
}

export const endMarks = (series) =>
  Object.entries(ENDS).map(([outcome, [name, marker]]) => {
    const spots = series.filter((each) => each.outcome === outcome).map((each) => [each, each.ended_at]);
    return marks(name, spots, marker);
  });

/** For many units at once. */
export const maintenanceMarks = (series) =>
  Object.entries(WORK).map(([kind, { symbol }]) => {
    const done = (each) => (each.maintenance ?? []).filter((work) => work.kind === kind);
    const spots = series.flatMap((each) => done(each).map(({ cycle }) => [each, cycle]));
    return marks(MAINTENANCE[kind], spots, { symbol, color: COLOURS.work, size: 9 });
  });

/** For one unit: upright lines, those that were only found in grey. The legend names each sort once. */
export function maintenanceRules(maintenance) {
  const done = maintenance.filter(({ kind }) => kind in WORK);
  const sorts = Map.groupBy(done, ({ kind, stated }) => `${MAINTENANCE[kind]} (${stated ? "stated" : "found"})`);
  return [...sorts].flatMap(([name, alike]) =>
    alike.map(({ cycle, kind, stated }, index) => ({
      ...rule(name, { x: cycle }, stated ? COLOURS.work : COLOURS.muted, WORK[kind].dash),
      showlegend: index === 0,
    })),
  );
}

/** For series with no values: a line as long as each life, the shortest at the top. */
export function livesChart(label, series, words) {
  const end = (each) => each.ended_at ?? each.last_cycle ?? each.cycles.at(-1);
  const rows = series
    .toSorted((a, b) => end(b) - end(a))
    .map((each, row) => ({ ...each, cycles: [0, end(each)], values: [row, row] }));
  const joined = (column) => rows.flatMap((row) => [...row[column], null]);
  const style = { color: COLOURS.faint, width: rows.length > 60 ? 0.5 : 1.5 };
  const lives = line("In service", joined("cycles"), joined("values"), style, { hoverinfo: "skip" });
  return chart(label, [lives, endMarks(rows), maintenanceMarks(rows)], {
    height: 380,
    showlegend: true,
    xaxis: axis(words.age, { rangemode: "tozero" }),
    yaxis: axis("Units, by age", { showticklabels: false, showgrid: false }),
  });
}
