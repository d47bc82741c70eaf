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

export async function narrowingCard(visit, { path, fleet, unit, prediction, words }, life) {
  const replays = await reports(visit, `${path}/replays`, "replay");
  // The default model replays in moments, so nobody need ask. A key that may only read is refused, and sees the button.
  const cheap = fleet.value.model === "auto" && prediction.value && unit.value.measurements > 1;
  if (cheap && replays.never) replays.start().catch(() => {});

  const content = region([prediction, replays.latestId, life], async (known, id, knownLife) => {
    if (!known) return null;
    const [issued, replay] = await Promise.all([getAll(`${path}/rul/history`), id && replays.read(id)]);
    const replayedUntil = replay?.points.at(-1)?.cycle ?? -1;
    const points = byAge([...(replay?.points ?? []), ...issued.filter(({ cycle }) => cycle > replayedUntil)]);
    if (points.length < 2)
      return empty("Only one prediction so far", "A replay shows what would have been said at each past reading.");
    const source = replay ? "Replayed from the readings known at each age" : "Predictions as they were issued";
    return [
      narrowingChart(points, words, knownLife),
      footnote(source, replay?.stale && ", before the latest changes", "."),
    ];
  });
  const truth = h("div", { class: "row" }, numberChoice(`It failed at (${words.cycles})`, life, { required: false }));
  return card(
    {
      title: "How it narrowed",
      about: "Remaining life against age.",
      tools: form({ action: "Replay", tone: "", submit: () => replays.start() }),
    },
    replays.status,
    content,
    disclosure("Hold it against a known life", truth),
  );
}
