// Which units need me first, and how many spares?

import { download, fleetPath, get, key } from "../../core/api.js";
import { fromField, timeZone, toField } from "../../core/dates.js";
import { h } from "../../core/dom.js";
import { wording } from "../../core/format.js";
import { Watched } from "../../core/watched.js";
import { field, form, numberChoice, textInput, whenTyped } from "../../widgets/forms.js";
import { card, disclosure, empty, footnote, link, stack, warnings, withSide } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { pager } from "../../widgets/table.js";
import { fitWarnings } from "./fit.js";
import { apartFromDates, asOf, laterDay, startText, steady, usualPeriod } from "./period.js";
import { sparesCard } from "./spares.js";
import { unitTable } from "./unit-table.js";

const PAGE_SIZE = 25;

function watchRanking(visit, fleet, period, search) {
  const firstPage = () => ({ ...period.value, search: search.value, cursors: [] });
  const query = new Watched(firstPage());
  for (const choice of [period, search]) choice.onChange(() => query.set(firstPage()));
  async function look() {
    const { cursors, within, from, search } = query.value;
    const asked = { within, as_of: asOf(from), search, limit: PAGE_SIZE, cursor: cursors.at(-1) };
    const { as_of, items, ...rest } = await get(`${fleetPath(fleet.name)}/risks`, asked);
    const steadied = items.map((unit) => ({
      ...unit,
      p_failure: steady(unit.p_failure),
      p_sudden_failure: steady(unit.p_sudden_failure),
    }));
    // The hour is there so that life left, and words such as "today", keep up with the time.
    return { ...rest, items: steadied, cursors, within, from, hour: new Date().getHours() };
  }
  return {
    query,
    polled: visit.poll(look, { inputs: [query], busy: ({ items }) => items.some((unit) => unit.stale) }),
  };
}

function startField(from) {
  const input = textInput(null, { type: "date", value: laterDay(from.value) || toField(), min: toField() });
  return field(
    "Counted from",
    whenTyped(input, () => input.checkValidity() && from.set(laterDay(input.value))),
  );
}

function rankingCard(fleet, { ranking, query, dated }, { within, from, search }) {
  const box = textInput(null, { type: "search", value: search.value, maxlength: 128 });
  const tools = [
    field(
      "Find a unit",
      whenTyped(box, () => search.set(box.value)),
    ),
    numberChoice(`Within (${wording(fleet).cycles})`, within),
    region([dated], (isDated) => isDated && startField(from)),
  ];
  const rows = region([ranking, dated], (found, isDated) => {
    const { items, total, next, cursors } = found;
    const shown = { within: found.within, from: fromField(found.from) ?? new Date(), dated: isDated };
    return [
      warnings(apartFromDates(found.warnings)),
      items.length ? unitTable(fleet, items, shown) : empty("No live unit has such a name"),
      pager(cursors.length, PAGE_SIZE, total, (page) =>
        query.set({ ...query.value, cursors: [...cursors, next].slice(0, page) }),
      ),
    ];
  });
  const counts = fleet.clock ? "Risk and life left count" : "Risk counts";
  const about = region([ranking, dated], (found, isDated) => isDated && `${counts} from ${startText(found.from)}.`);
  return card({ title: "Which units need me first?", about, tools }, rows);
}

function takeAwayCard({ name }, dated) {
  const calendar = `${fleetPath(name)}/calendar.ics?${new URLSearchParams({ timezone: timeZone() })}`;
  const saving = (action, path, ending) => form({ action, tone: "", submit: () => download(path, name + ending) });
  const feed = new URL(`v1${calendar}`, location.href).href;
  return card(
    { title: "Take the plan with you" },
    h(
      "div",
      { class: "row" },
      dated && saving("Calendar file", calendar, ".ics"),
      saving("Spreadsheet (CSV)", `${fleetPath(name)}/export/predictions`, "-predictions.csv"),
    ),
    dated &&
      disclosure(
        "Keep a calendar up to date",
        footnote("A file stays as it was saved. To follow the due dates, subscribe to this address in your calendar:"),
        h("a", { href: feed, class: "address" }, feed),
        key.get() && footnote("As the password, give it a key that may only read. Any user name will do."),
      ),
  );
}

async function planning(visit, fleet) {
  const within = visit.choice("within", await usualPeriod(fleet.name));
  const [from, search] = [visit.choice("from", ""), visit.choice("search", "")];
  const chosen = () => ({ within: within.value, from: laterDay(from.value) });
  const period = new Watched(chosen());
  for (const choice of [within, from]) choice.onChange(() => period.set(chosen()));

  const { query, polled } = watchRanking(visit, fleet, period, search);
  const dated = new Watched(Boolean(fleet.clock));
  const [ranking, spares] = await Promise.all([polled, sparesCard(visit, fleet, period, dated)]);
  // Once true it stays so, or the columns would come and go with the search.
  const noteDates = ({ items }) => items.some((unit) => unit.last_measured_at) && dated.set(true);
  noteDates(ranking.value);
  ranking.onChange(noteDates);
  return withSide(
    rankingCard(fleet, { ranking, query, dated }, { within, from, search }),
    stack(
      spares,
      region([dated], (isDated) => takeAwayCard(fleet, isDated)),
    ),
  );
}

function lacking({ live_units, histories, fit, model }) {
  if (!histories && !fit && !model.prior) return "history";
  return live_units ? null : "live";
}

function firstStep(role, path) {
  const upload = (text) => link(`${path}/upload?role=${role}`, text, { class: "button primary" });
  if (role === "live")
    return empty("No live units yet", "Add the readings or ages of units in service.", upload("Upload live readings"));
  return empty("No histories yet", "Predictions need the readings of past units to learn from, or published figures.", [
    upload("Upload histories"),
    link(`${path}/settings`, "Or choose a model that needs none"),
  ]);
}

export function riskTab(visit, fleet) {
  const content = region([fleet.part(lacking)], (role) =>
    role ? firstStep(role, fleetPath(fleet.value.name)) : planning(visit, fleet.value),
  );
  return [fitWarnings(fleet), content];
}
