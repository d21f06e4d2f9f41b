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

/** Gives each index a generator of its own, so that no draw depends on the order of visits. */
export type RandomStream = (index: number) => Random;

function keyedStream(seed: number, stream: number): RandomStream {
  const key = (salt: number): number => mix(mix(mix(salt ^ seed) ^ Math.floor(seed / WORD)) ^ stream);
  const [a, b, c, d] = [key(0x243f6a88), key(0x13198a2e), key(0x299f31d0), key(0x452821e6)];
  return (index) => {
    const high = Math.floor(index / WORD);
    const generator = xoroshiro128plusFromState([
      mix(mix(a ^ index) ^ high),
      mix(mix(b ^ index) ^ high),
      mix(mix(c ^ index) ^ high),
      mix(mix(d ^ index) ^ high),
    ]);
    return () => uniformFloat64(generator);
  };
}

/** The draws behind the decisions of a run with this seed. */
export const decisionStream = (seed: number): RandomStream => keyedStream(seed, 0);

export const decisionRandom = (seed: number, index: number): Random => decisionStream(seed)(index);

/** The draws behind the gap before each visit. Each change of rate (`epoch`) draws anew. */
export const arrivalStream = (seed: number, epoch: number): RandomStream => keyedStream(seed, 1 + epoch);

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

/** The draws of a simulated merchant's strategy in each step, apart from every shopper's. */
export const merchantStream = (seed: number, merchant: number): RandomStream => keyedStream(seed, -1 - merchant);

/** The draws of a scenario's varied value. They depend on its path alone, so adding a path changes no other. */
export function variationRandom(seed: number, path: string): Random {
  let [low, high] = [0, 1];
  for (let i = 0; i < path.length; i++)
    [low, high] = [mix(low ^ path.charCodeAt(i)) + 1, mix(high + low) ^ path.charCodeAt(i)];
  return keyedStream(seed, -(2 ** 30))((high >>> 12) * WORD + (low >>> 0));
}

/** One draw for each index, where making a generator for it would cost more than the rest of a visit. */
function keyedDraws(seed: number, stream: number): (index: number) => number {
  const random = keyedStream(seed, stream)(0);
  const [a, b] = [random() * WORD, random() * WORD].map((word) => word | 0) as [number, number];
  return (index) => (mix(mix(mix(a ^ index) ^ Math.floor(index / WORD)) ^ b) >>> 0) / WORD;
}

/** For each shopper of a panel, the draw of their segment. */
export const segmentDraws = (seed: number): ((shopper: number) => number) => keyedDraws(seed, -(2 ** 30) - 1);

/** The draws that form the groups of a panel whose return times differ. */
export const groupStream = (seed: number): Random => keyedStream(seed, -(2 ** 30) - 3)(0);

/** For each visit of a panel, the draw of which offer is taken. */
export const offerDraws = (seed: number): ((index: number) => number) => keyedDraws(seed, -(2 ** 30) - 2);

/** The draws of the order in which a tournament's entrants are listed when all play together. */
export const seatRandom = (seed: number): Random => keyedStream(seed, -(2 ** 30) - 4)(0);

/** A normal draw around 0, by the Box-Muller transform. */
export const normalDraw = (random: Random, std = 1): number =>
  std * Math.sqrt(-2 * Math.log1p(-random())) * Math.cos(2 * Math.PI * random());

/** For each whole number, a formula's shock. */
export function shockDraws(seed: number): (number: number) => number {
  const stream = keyedStream(seed, -(2 ** 30) - 5);
  return (number) => normalDraw(stream(number));
}

/** The seed that a merchant is told for its own draws: a whole number below 2³¹. */
export const botSeed = (seed: number, merchant: string): number =>
  Math.floor(variationRandom(seed, `seed of ${merchant}`)() * 2 ** 31);

/** A copy in an order that is drawn by Fisher and Yates's method. */
export function shuffled<T>(items: readonly T[], random: Random): T[] {
  const order = [...items];
  for (let i = order.length - 1; i > 0; i--) {
    const j = Math.floor(random() * (i + 1));
    [order[i], order[j]] = [order[j] as T, order[i] as T];
  }
  return order;
}
