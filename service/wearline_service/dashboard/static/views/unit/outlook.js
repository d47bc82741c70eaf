// How long has it left, and how sure is that?

import { densityChart } from "../../charts/life.js";
import { fleetPath, get, getAll, unitPath } from "../../core/api.js";
import { chance, cycles, deadline, interval, number, quantile, time } from "../../core/format.js";
import { selectChoice } from "../../widgets/forms.js";
import {
  card,
  columns,
  disclosure,
  empty,
  figures,
  footnote,
  link,
  notice,
  prose,
  waiting,
  warnings,
  withSide,
} from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { fitWarnings } from "../fleet/fit.js";
import { whatIfCard } from "../fleet/what-if.js";
import { adviceCards } from "./advice.js";
import { conditionCard } from "./condition.js";
import { narrowingCard } from "./narrowing.js";
import { movedCard, signalsCard } from "./signals.js";

function headline(rul, words) {
  const [low, median, high] = [0.05, 0.5, 0.95].map((q) => quantile(rul, q));

  const safe = low ?? rul.horizon;
  const note = `5 % risk of failure by the age of ${deadline(safe, rul.cycle)}`;
  return figures(
    {
      label: "Remaining life",
      value: median === null ? `Over ${deadline(rul.horizon)}` : cycles(median),
      unit: words.cycles,
      note: `median, from the age of ${number(rul.cycle, 7)}`,
    },
    {
      label: "90 % interval",
      value: interval(safe, high),
      unit: words.cycles,
      note: high === null ? `nothing is predicted past ${deadline(rul.horizon)}` : "from the 5 % to the 95 % quantile",
    },
    safe > 0
      ? {
          label: "Act within",
          value: deadline(safe),
          unit: words.cycles,
          note: low === null ? "at least: that is the horizon" : note,
        }
      : { label: "Act", value: "Now", note: "the risk is above 5 % already", urgent: true },
    {
      label: "Failed already",
      value: chance(rul.p_failed),
      note: `predicted ${time(rul.predicted_at)}`,
      urgent: rul.p_failed >= 0.05,
    },
    rul.p_sudden > 0 && { label: "Ends suddenly", value: chance(rul.p_sudden), note: "rather than by wear" },
  );
}

function whyNoPrediction(unit, fleet) {
  if (!unit.measurements) return notice("info", "No readings yet", "Add one to get a prediction.");
  if (!fleet.fit && !fleet.stale)
    return notice(
      "warning",
      "No prediction",
      "The fleet has no fit. ",
      link(`${fleetPath(fleet.name)}/histories`, "See its histories"),
    );
  if (unit.error && !unit.stale) return notice("error", "No prediction", prose(unit.error.message));
  return waiting("The first prediction is under way…");
}

const thresholdOf = ({ threshold, relative }) => `${threshold} ${relative}`;

async function distributionCard(visit, { path, fleet, unit, prediction, words }, knownLife) {
  const others = (await getAll("/fleets")).filter(({ name, live_units }) => name !== fleet.value.name && live_units);
  const rival = visit.choice("against", "");
  const options = [
    ["", "Nothing"],
    ...others.filter((other) => thresholdOf(other) === thresholdOf(fleet.value)).map(({ name }) => [name, name]),
  ];
  const compare =
    options.length > 1 && disclosure("Compare with this unit in another fleet", selectChoice("Fleet", rival, options));
  const read = (at) => get(`${at}/rul/distribution`, { draws: 0 });
  const content = region([prediction, rival, knownLife], async (known, name, end) => {
    if (!known) return empty("No prediction yet");
    const [own, other] = await Promise.all([read(path), name && read(unitPath(name, unit.value.name))]);
    if (!own.density.rul.length)
      return empty(
        "There is no spread to draw",
        own.p_failed > 0.5 ? "Its life has probably ended." : "No failure is in sight.",
      );
    const hidden = [
      [own.p_failed, "that it has failed already"],
      [own.p_beyond_horizon, "that it outlasts the horizon"],
    ].filter(([p]) => p >= 0.01);
    return [
      densityChart(own, words.remaining, {
        other: other && { name, distribution: other },
        truth: end && end - own.cycle,
      }),
      hidden.map(([p, what]) => footnote(`Not drawn: a chance of ${chance(p)} ${what}.`)),
    ];
  });
  return card({ title: "How sure is that?", about: "The whole distribution of the remaining life." }, content, compare);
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
  const { path, fleet, unit, prediction, words } = subject;
  const knownLife = visit.choice("life", null);
  const [advice, distribution, narrowing] = await Promise.all([
    adviceCards(visit, subject),
    distributionCard(visit, subject, knownLife),
    narrowingCard(visit, subject, knownLife),
  ]);
  const summary = region([prediction], async (known) => {
    const rul = known && (await get(`${path}/rul`));
    return rul && [headline(rul, words), rul.future && notice("info", null, rul.future), warnings(rul.warnings)];
  });
  return [
    summary,
    fitWarnings(fleet, unit.value.warning_codes),
    region([unit, fleet], (now, its) => !now.quantiles && whyNoPrediction(now, its)),
    withSide(conditionCard(subject), distribution),
    reasonCards(visit, subject),
    signalsCard(subject),
    region([prediction.part(Boolean)], (known) => known && [columns(advice), narrowing]),
  ];
}
