import { get, post } from "../core/api.js";
import { dayAndTime } from "../core/dates.js";
import { plain } from "../core/messages.js";
import { footnote, notice, progress } from "./layout.js";
import { region } from "./region.js";

const isActive = (job) => job?.status === "queued" || job?.status === "running";

/** The backtests, comparisons or replays at `path`: their jobs as they run, and the latest report. */
export async function reports(visit, path, what) {
  const jobs = await visit.poll(async () => (await get(path, { limit: 20 })).items, { busy: ([job]) => isActive(job) });
  const newest = jobs.part(([job]) => job ?? null);
  return {
    never: jobs.value.length === 0,
    latestId: jobs.part((all) => all.find((job) => job.status === "succeeded")?.id ?? null),
    read: (id) => get(`${path}/${id}`),
    status: region([newest], (job) => {
      if (isActive(job)) return progress(`The ${what} is ${job.status}…`, job);
      return job?.error && notice("error", `The last ${what} did not finish`, plain(job.error));
    }),
    async start(body) {
      await post(path, body);
      await jobs.refresh();
    },
  };
}

export function reportAge(report) {
  if (!report.stale) return footnote(`Made on ${dayAndTime(report.created_at)}.`);
  return notice(
    "warning",
    "Out of date",
    `The data or settings have changed since ${dayAndTime(report.created_at)}. Run it again.`,
  );
}
