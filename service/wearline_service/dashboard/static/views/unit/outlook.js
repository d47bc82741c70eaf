// How long has it left, and how sure is that?

import { onCalendar } from "../../charts/calendar.js";
import { densityChart } from "../../charts/life.js";
import { fleetPath, get, getAll, unitPath } from "../../core/api.js";
import { chance } from "../../core/format.js";
import { plain } from "../../core/messages.js";
import { selectChoice } from "../../widgets/forms.js";
import {
  card,
  columns,
  disclosure,
  empty,
  footnote,
  link,
  notice,
  waiting,
  warnings,
  withSide,
} from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { fitWarnings } from "../fleet/fit.js";
import { whatIfCard } from "../fleet/what-if.js";
import { adviceCards } from "./advice.js";
import { conditionCard } from "./condition.js";
import { eventsCard } from "./events.js";
import { headline, isAllButOver } from "./headline.js";
import { narrowingCard } from "./narrowing.js";
import { movedCard, signalsCard } from "./signals.js";
import { calendarOf } from "./timeline.js";

function whyNoPrediction(unit, fleet) {
  if (!unit.measurements && !unit.in_service_at)
    return notice("info", "No readings yet", "Add one to get a prediction.");
  if (!fleet.fit && !fleet.stale)
    return notice(
      "warning",
      "No prediction",
      "The model has learned nothing yet. ",
      link(`${fleetPath(fleet.name)}/histories`, "See its histories"),
    );
  if (unit.error && !unit.stale) return notice("error", "No prediction", plain(unit.error));
  return waiting("The first prediction is under way…");
}

const thresholdOf = ({ threshold, relative }) => `${threshold} ${relative}`;

async function distributionCard(visit, { fleet, unit, prediction, timeInputs, ask, words }, knownLife) {
  const others = (await getAll("/fleets")).filter(({ name, live_units }) => name !== fleet.value.name && live_units);
  const rival = visit.choice("against", "");
  const options = [
    ["", "Nothing"],
    ...others.filter((other) => thresholdOf(other) === thresholdOf(fleet.value)).map(({ name }) => [name, name]),
  ];
  const compare =
    options.length > 1 && disclosure("Compare with this unit in another fleet", selectChoice("Fleet", rival, options));
  const content = region([prediction, rival, knownLife, ...timeInputs], async (known, name, end) => {
    if (!known) return empty("No prediction yet");
    const own = await ask("rul/distribution", { draws: 0 });
    const { usage } = own;
    const alike = { draws: 0, as_of: usage && "now" };
    const other = name && (await get(`${unitPath(name, unit.value.name)}/rul/distribution`, alike));
    if (!own.density.rul.length || isAllButOver(own))
      return empty(
        "There is nothing to draw",
        own.p_failed > 0.5 ? "Its life has probably ended." : "No failure is in sight.",
      );
    const hidden = [
      [own.p_failed, "that it has failed already"],
      [own.p_beyond_horizon, "that it lasts longer than can be predicted"],
    ].filter(([p]) => p >= 0.01);
    const title = usage ? `Remaining life from today (${words.cycles})` : words.remaining;
    const marks = { other: other && { name, distribution: other }, truth: end && end - own.cycle };
    return [
      onCalendar(densityChart(own, title, marks), calendarOf(own, words, own.cycle), "Date of failure"),
      hidden.map(([p, what]) => footnote(`Not drawn: a chance of ${chance(p)} ${what}.`)),
    ];
  });
  return card(
    { title: "How sure is that?", about: "The higher the curve, the likelier it is to fail then." },
    content,
    compare,
  );
}

/** Which signals have moved, and what other conditions would do: each only where the fit has them. */
function reasonCards(visit, subject) {
  const { path, reliance, prediction } = subject;
  const present = () => get(`${path}/rul`);
  const moved = region(
    [prediction, reliance.part(({ signals }) => signals.length > 0)],
    async (known, any) => known && any && movedCard((await present()).moved_signals),
    { quiet: true },
  );
  const about = "Its remaining life if it runs under other conditions from now on.";
  const whatIf = whatIfCard(visit, { ...subject, basis: prediction, present, about });
  const hasEither = reliance.part(({ signals, conditions }) => signals.length + conditions.length > 0);
  const both = columns(moved, whatIf);
  return region([prediction.part(Boolean), hasEither], (known, any) => known && any && both);
}

export async function outlookTab(visit, subject) {
  const { fleet, unit, prediction, timeInputs, ask, words } = subject;
  const knownLife = visit.choice("life", null);
  const [advice, distribution, narrowing, events] = await Promise.all([
    adviceCards(visit, subject),
    distributionCard(visit, subject, knownLife),
    narrowingCard(visit, subject, knownLife),
    eventsCard(visit, subject),
  ]);
  const summary = region([prediction, ...timeInputs], async (known) => {
    if (!known) return null;
    const rul = await ask("rul");
    return [
      headline(rul, unit.value, words),
      rul.future && notice("info", null, plain(rul.future)),
      warnings(rul.warnings),
    ];
  });
  return [
    summary,
    fitWarnings(fleet, unit.value.warning_codes),
    region([unit, fleet], (now, its) => !now.quantiles && whyNoPrediction(now, its)),
    withSide(conditionCard(subject), distribution),
    reasonCards(visit, subject),
    signalsCard(subject),
    region([prediction.part(Boolean)], (known) => known && columns(advice)),
    region([unit.part((now) => Boolean(now.quantiles && now.measurements))], (isRead) => isRead && narrowing),
    events,
  ];
}
