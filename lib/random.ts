import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { xoroshiro128plusFromState } from "pure-rand/generator/xoroshiro128plus";

/** Returns a number from [0, 1) on each call. */
export type Random = () => number;

const WORD = 2 ** 32;

/** MurmurHash3's finalizer. */
function mix(word: number): number {
  const a = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const b = Math.imul(a ^ (a >>> 13), 0xc2b2ae35);
  return b ^ (b >>> 16);
}

/** A generator of its own for each (seed, stream, index), so that no draw depends on the order of visits. */
function keyedRandom(seed: number, stream: number, index: number): Random {
  const stateWord = (salt: number): number => {
    const keyed = mix(mix(mix(salt ^ seed) ^ Math.floor(seed / WORD)) ^ stream);
    return mix(mix(keyed ^ index) ^ Math.floor(index / WORD));
  };
  const generator = xoroshiro128plusFromState([
    stateWord(0x243f6a88),
    stateWord(0x13198a2e),
    stateWord(0x299f31d0),
    stateWord(0x452821e6),
  ]);
  return () => uniformFloat64(generator);
}

/** The draws behind the decision of visit `index` in a run with this seed. */
export const decisionRandom = (seed: number, index: number): Random => keyedRandom(seed, 0, index);

/** The draw behind the gap before visit `index`. Each change of rate (`epoch`) draws anew. */
export const arrivalRandom = (seed: number, epoch: number, index: number): Random =>
  keyedRandom(seed, 1 + epoch, index);

/** The position that `draw` selects among `probabilities`, or -1 if it falls beyond their sum. */
export function sampleIndex(probabilities: ArrayLike<number>, draw: number): number {
  let total = 0;
  let last = -1;
  for (let i = 0; i < probabilities.length; i++) {
    const probability = probabilities[i] as number;
    if (probability <= 0) continue;
    total += probability;
    if (draw < total) return i;
    last = i;
  }
  // Shares that fall short of 1 only by rounding still select something.
  return total > 1 - 1e-9 ? last : -1;
}
