import { onCalendar } from "../../charts/calendar.js";
import { narrowingChart } from "../../charts/life.js";
import { getAll } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { form, numberChoice } from "../../widgets/forms.js";
import { card, disclosure, empty, footnote } from "../../widgets/layout.js";
import { region } from "../../widgets/region.js";
import { reports } from "../../widgets/report.js";

/** The last prediction at each age, in order of age. */
const byAge = (points) =>
  [...new Map(points.map((point) => [point.cycle, point])).values()].sort((a, b) => a.cycle - b.cycle);

/** Tells whether a prediction that was made at some time rests on the `stored` readings up to its age, as they are
 * now. It does not if one was deleted since, corrected, or put in among them. */
function stillStands(stored) {
  let latest = 0;
  const changedAt = stored.map(({ received_at }) => {
    latest = Math.max(latest, Date.parse(received_at));
    return latest;
  });
  const isAfter = (reading, age) => reading.cycle - age > 1e-9 * age; // ages that were counted again are rounded
  return ({ cycle, measurements: count }, madeAt) =>
    count > 0 &&
    count <= stored.length &&
    !isAfter(stored[count - 1], cycle) &&
    (count === stored.length || isAfter(stored[count], cycle)) &&
    changedAt[count - 1] <= Date.parse(madeAt);
}

export async function narrowingCard(visit, subject, life) {
  const { path, fleet, unit, prediction, readings, logInputs, timeline, words } = subject;
  const replays = await reports(visit, `${path}/replays`, "replay");
  const mended = new Set();
  // The default model replays in moments, so nobody need ask. A key that may only read is refused, and sees the button.
  function replayOnceFor(id) {
    if (fleet.value.model !== "auto" || unit.value.measurements < 2 || mended.has(id)) return;
    mended.add(id);
    replays.start().catch(() => {});
  }

  const content = region([prediction, replays.latestId, life, ...logInputs], async (known, id, knownLife) => {
    if (!known) return null;
    const [issued, replay, stored] = await Promise.all([
      getAll(`${path}/rul/history`),
      id && replays.read(id),
      readings(),
    ]);
    const stands = stillStands(stored);
    const replayed = replay?.points.filter((point) => !replay.stale || stands(point, replay.created_at)) ?? [];
    const isBroken = replay && replayed.length < replay.points.length;
    if (isBroken || (replays.never && !replay)) replayOnceFor(id);
    const replayedUntil = replayed.at(-1)?.cycle ?? -1;
    const since = issued.filter((point) => point.cycle > replayedUntil && stands(point, point.predicted_at));
    const points = byAge([...replayed, ...since]);
    if (points.length < 2)
      return empty("Only one prediction so far", "A replay shows what would have been said at each past reading.");
    const source = replay ? "Replayed from the readings known at each age" : "Predictions as they were issued";
    return [
      onCalendar(narrowingChart(points, words, knownLife), timeline().dateAt),
      footnote(source, replay?.stale && ", before the latest changes", "."),
      isBroken && footnote("Those that rested on a reading since deleted or corrected are left out."),
    ];
  });
  const truth = h("div", { class: "row" }, numberChoice(`It failed at (${words.cycles})`, life, { required: false }));
  return card(
    {
      title: "How it narrowed",
      about: "The remaining life, as it was predicted at each reading.",
      tools: form({ action: "Replay", tone: "", submit: () => replays.start() }),
    },
    replays.status,
    content,
    disclosure("Hold it against a known life", truth),
  );
}
