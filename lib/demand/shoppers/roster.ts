import { groupStream, sampleIndex, segmentDraws } from "../../base/random.js";
import { countBelow } from "../../base/sorted.js";
import { groupSizes, panelSize } from "../settings/panel-size.js";
import type { Settings } from "../settings/schema.js";

// Which shopper of a panel each visit belongs to. A visit's turn follows from its index alone, in constant time.

export interface Turn {
  shopper: number;
  /** How many visits this shopper has made before. */
  round: number;
  /** The same shopper's visits are this many indexes apart. */
  interval: number;
  /** The shopper's position in `behaviors`. */
  entry: number;
}

export interface Roster {
  size: number;
  turnOf(index: number): Turn;
}

/** All take turns in one queue, and each draws a segment. */
function singleQueue(size: number, shares: Float64Array, seed: number): Roster {
  const segmentDraw = segmentDraws(seed);
  return {
    size,
    turnOf(index) {
      const round = Math.floor(index / size);
      const shopper = index - round * size;
      return { shopper, round, interval: size, entry: sampleIndex(shares, segmentDraw(shopper)) };
    },
  };
}

interface Group {
  size: number;
  firstShopper: number;
  /** Shoppers are numbered segment by segment. These are the numbers, within the group, at which each segment ends. */
  segmentEnds: number[];
  /** The i-th in turn is the shopper `start` + i × `stride`, mod the size, which interleaves the segments in time. */
  start: number;
  stride: number;
}

const GOLDEN_SECTION = (Math.sqrt(5) - 1) / 2;

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

function coprimeStride(size: number): number {
  let stride = Math.round(size * GOLDEN_SECTION);
  while (gcd(stride, size) !== 1) stride++;
  return stride;
}

/** Every group makes as many visits, so the rounding that is carried on is a share of a group, not a head count. */
function formGroups(sizes: number[], shares: Float64Array, seed: number): Group[] {
  const random = groupStream(seed);
  const last = shares.findLastIndex((share) => share > 0);
  const carried = new Float64Array(last);
  let firstShopper = 0;
  return sizes.map((size, g) => {
    // The last rounding is at random, which gives even a tiny segment its weight on average over the seeds.
    const threshold = g === sizes.length - 1 ? random() : 0.5;
    let cumulative = 0;
    let end = 0;
    const segmentEnds = Array.from(carried, (carry, entry) => {
      cumulative += shares[entry] as number;
      end = Math.min(size, Math.max(end, Math.floor((cumulative + carry) * size + threshold)));
      carried[entry] = cumulative + carry - end / size;
      return end;
    });
    const group = { size, firstShopper, segmentEnds, start: Math.floor(random() * size), stride: coprimeStride(size) };
    firstShopper += size;
    return group;
  });
}

/** The visits go to the groups in turn, so the shoppers of a larger group take longer to come back. */
function groupedQueues(sizes: number[], shares: Float64Array, seed: number): Roster {
  const groups = formGroups(sizes, shares, seed);
  return {
    size: sizes.reduce((sum, size) => sum + size),
    turnOf(index) {
      const { size, firstShopper, segmentEnds, start, stride } = groups[index % groups.length] as Group;
      const visit = Math.floor(index / groups.length);
      const round = Math.floor(visit / size);
      const member = (start + (visit - round * size) * stride) % size;
      const shopper = firstShopper + member;
      const entry = countBelow(segmentEnds, member, true);
      return { shopper, round, interval: groups.length * size, entry };
    },
  };
}

/** `shares` are the segments' shares of the visits. */
export const rosterOf = (settings: Settings, shares: Float64Array, seed: number): Roster =>
  settings.return_spread === null
    ? singleQueue(panelSize(settings), shares, seed)
    : groupedQueues(groupSizes(settings), shares, seed);
