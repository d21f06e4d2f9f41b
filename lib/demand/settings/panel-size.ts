import { isSameJson } from "../../base/json.js";

// How many visits and shoppers follow from `return_minutes`, `return_spread` and `patience`.

const MAX_GROUPS = 16;

interface Segment {
  name: string;
  amount: number;
  patience?: number;
}

/** The settings that count here. While they are being validated, some may be missing. */
type PanelSettings = Partial<
  Record<"consumer_per_minute" | "amount_of_consumers" | "min_wait" | "max_wait", number> & {
    arrival_process: string;
    return_minutes: number | null;
    return_spread: number | null;
    behaviors: Segment[];
  }
>;

export const tripLength = ({ patience = 0 }: Segment): number => 1 + patience;

/** The mean number of visits in a trip. */
export function visitsPerTrip({ return_minutes, behaviors }: PanelSettings): number {
  if (!return_minutes || !behaviors) return 1;
  // Dividing by the largest first keeps the sums finite.
  const largest = behaviors.reduce((most, { amount }) => Math.max(most, amount), 0);
  const sumOf = (count: (entry: Segment) => number): number =>
    behaviors.reduce((sum, entry) => sum + (entry.amount / largest) * count(entry), 0);
  return sumOf(tripLength) / sumOf(() => 1);
}

/** Before any profile. Its last bit decides how a panel's size rounds, so `1 / meanGap` cannot take its place. */
export function visitsPerMinute(settings: PanelSettings): number {
  const { consumer_per_minute = 0, amount_of_consumers = 0, arrival_process, min_wait = 0, max_wait = 0 } = settings;
  const wait = arrival_process === "paced" ? (min_wait + max_wait) / 120 : 0;
  return (amount_of_consumers * visitsPerTrip(settings)) / (1 / consumer_per_minute + wait);
}

/** The number of shoppers who take turns. 0 if shoppers do not come back. */
export const panelSize = (settings: PanelSettings): number =>
  settings.return_minutes ? Math.max(1, Math.round(visitsPerMinute(settings) * settings.return_minutes)) : 0;

/** The sizes of the groups that take turns, in rising order. Their return times lie evenly over the spread. */
export function groupSizes(settings: PanelSettings): number[] {
  const size = panelSize(settings);
  const spread = settings.return_spread ?? 0;
  // With G groups, return times come in steps of G visits. A range of 2 × spread × size has room for only so many.
  const count = Math.min(MAX_GROUPS, Math.max(1, Math.round(Math.sqrt(2 * spread * size))));
  const inFirst = (groups: number): number => Math.round(size * (groups / count) * (1 - spread * (1 - groups / count)));
  return Array.from({ length: count }, (_, g) => Math.max(1, inFirst(g + 1) - inFirst(g))).sort((a, b) => a - b);
}

/** The fewest and the most visits from one of a shopper's to the next. */
export function returnIntervals(settings: PanelSettings): { shortest: number; longest: number } {
  const sizes = groupSizes(settings);
  return { shortest: sizes.length * Math.min(...sizes), longest: sizes.length * Math.max(...sizes) };
}

/** Who is in which segment, and where their trips begin, follow from these. */
const segmentsOf = ({ behaviors = [] }: PanelSettings): unknown =>
  behaviors.flatMap((entry) => (entry.amount > 0 ? [[entry.name, entry.amount, tripLength(entry)]] : []));

/** Why a run that is going on cannot follow this change, if it cannot. */
export function whyPanelCannotChange(before: PanelSettings, after: PanelSettings): string | undefined {
  if (!before.return_minutes && !after.return_minutes) return undefined;
  for (const key of ["return_minutes", "return_spread"] as const)
    if (before[key] !== after[key]) return `${key} cannot change during a run`;
  if (!isSameJson(segmentsOf(before), segmentsOf(after)))
    return "with return_minutes set, the segments, their weights and their patience cannot change during a run";
  if (visitsPerMinute(before) !== visitsPerMinute(after))
    return "with return_minutes set, the rate cannot change during a run, since it fixes the number of shoppers";
  return undefined;
}
