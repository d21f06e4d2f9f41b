import type { RunList } from "../api/routes/results.js";
import { isSameJson } from "../base/json.js";
import { PATTERN_KEYS, patternOf } from "../demand/arrivals/arrivals.js";
import { whyPanelCannotChange } from "../demand/settings/panel-size.js";
import type { Stats } from "../service/stats/report.js";

type Run = Pick<RunList["runs"][number], "seed" | "settings">;
type Plan = Pick<Stats, "series" | "bucket_seconds">;

function arrivalsOf({ settings }: Run): unknown[] {
  const pattern = patternOf(settings);
  const unused = pattern.arrival_process === "paced" ? [] : ["min_wait", "max_wait"];
  return Object.entries(pattern).filter(([key]) => key in PATTERN_KEYS && !unused.includes(key));
}

/** The visits that were planned for the first `seconds`, which must be whole buckets. */
const plannedIn = ({ series, bucket_seconds }: Plan, seconds: number): number =>
  series.slice(0, seconds / bucket_seconds).reduce((sum, { planned }) => sum + planned, 0);

/** Shows a change of rate during a run, which its first settings do not. */
function plansDiffer(plans: [Plan, Plan]): boolean {
  const width = Math.max(...plans.map(({ bucket_seconds }) => bucket_seconds));
  // The last bucket is not full.
  const shared = Math.min(...plans.map(({ series, bucket_seconds }) => (series.length - 1) * bucket_seconds));
  const seconds = Math.max(0, Math.floor(shared / width) * width);
  return plannedIn(plans[0], seconds) !== plannedIn(plans[1], seconds);
}

/** One seed suggests the same shoppers. This says so where two runs did not have them. */
export function unlikeShoppers([a, b]: [Run, Run], plans: [Plan, Plan]): string | undefined {
  if (a.seed !== b.seed) return undefined;
  if (!isSameJson(arrivalsOf(a), arrivalsOf(b)) || plansDiffer(plans))
    return "The runs have one seed, but different arrivals: the rate, its profile or the shoppers' patience differed. So they did not meet the same shoppers.";
  return (
    whyPanelCannotChange(a.settings, b.settings) &&
    "The runs have one seed and the same arrivals, but different panels of returning shoppers. So they did not meet the same shoppers."
  );
}
