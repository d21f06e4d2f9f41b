import { countBelow } from "../../base/sorted.js";

export interface RateProfile {
  points: { minute: number; factor: number }[];
  repeat: boolean;
}

/**
 * A rate profile as a clock that runs `factor` times as fast as real time. Arrivals are spaced at the plain rate on
 * that clock, whose reading is called the load. Offsets and loads are in milliseconds from the start of the run.
 */
export interface LoadClock {
  startsIdle: boolean;
  factorAt(offset: number): number;
  loadAt(offset: number): number;
  /** When the load passes `load`: Infinity if it never does. */
  offsetAt(load: number): number;
}

interface Piece {
  offset: number;
  load: number;
  factor: number;
  slope: number;
}

const STEADY: LoadClock = {
  startsIdle: false,
  factorAt: () => 1,
  loadAt: (offset) => offset,
  offsetAt: (load) => load,
};

function toPieces(points: RateProfile["points"]): Piece[] {
  // The first factor also holds before the first point, and the last one after the last.
  const pieces: Piece[] = [{ offset: 0, load: 0, factor: points[0]?.factor ?? 1, slope: 0 }];
  for (const { minute, factor } of points) {
    const previous = pieces.at(-1) as Piece;
    const length = minute * 60_000 - previous.offset;
    if (length > 0) previous.slope = (factor - previous.factor) / length;
    const load = previous.load + (length * (previous.factor + factor)) / 2;
    pieces.push({ offset: minute * 60_000, load, factor, slope: 0 });
  }
  return pieces;
}

export function loadClock(profile: RateProfile | null): LoadClock {
  if (!profile) return STEADY;
  const pieces = toPieces(profile.points);
  const offsets = pieces.map((piece) => piece.offset);
  const loads = pieces.map((piece) => piece.load);
  const pieceAt = (starts: number[], value: number): Piece =>
    pieces[Math.max(0, countBelow(starts, value, true) - 1)] as Piece;
  const cycle = pieces.at(-1) as Piece;
  const repeats = profile.repeat && cycle.offset > 0;

  return {
    startsIdle: pieceAt(offsets, 0).factor === 0,
    factorAt(offset) {
      const within = repeats ? offset % cycle.offset : offset;
      const piece = pieceAt(offsets, within);
      return piece.factor + piece.slope * (within - piece.offset);
    },
    loadAt(offset) {
      const cycles = repeats ? Math.floor(offset / cycle.offset) : 0;
      const within = offset - cycles * cycle.offset;
      const piece = pieceAt(offsets, within);
      const elapsed = within - piece.offset;
      return cycles * cycle.load + piece.load + elapsed * (piece.factor + (piece.slope * elapsed) / 2);
    },
    offsetAt(load) {
      if (load === Number.POSITIVE_INFINITY || (repeats && cycle.load === 0)) return Number.POSITIVE_INFINITY;
      const cycles = repeats ? Math.floor(load / cycle.load) : 0;
      const within = load - cycles * cycle.load;
      const { offset, factor, slope, load: reached } = pieceAt(loads, within);
      if (factor === 0 && slope === 0) return Number.POSITIVE_INFINITY;
      const rest = within - reached;
      // The root of factor·t + slope·t²/2 = rest, in the form that also holds for a slope of 0.
      const root = Math.sqrt(Math.max(0, factor * factor + 2 * slope * rest));
      return cycles * cycle.offset + offset + (rest > 0 ? (2 * rest) / (factor + root) : 0);
    },
  };
}
