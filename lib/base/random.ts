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

function keysOf(seed: number, stream: number): [number, number, number, number] {
  const key = (salt: number): number => mix(mix(mix(salt ^ seed) ^ Math.floor(seed / WORD)) ^ stream);
  return [key(0x243f6a88), key(0x13198a2e), key(0x299f31d0), key(0x452821e6)];
}

function keyedStream(seed: number, stream: number): RandomStream {
  const [a, b, c, d] = keysOf(seed, stream);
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

/** Fills `draws` with the first draws of an index. */
export interface DrawSource {
  fill(index: number, draws: Float64Array): void;
}

/**
 * The very draws of `keyedStream`, for the two streams that every simulated visit needs. It has xoroshiro128+ (Blackman
 * and Vigna, 2018) written out, since making the library's generators took most of a visit's time.
 */
class KeyedSource implements DrawSource {
  private readonly keys: Int32Array;

  constructor(seed: number, stream: number) {
    this.keys = Int32Array.from(keysOf(seed, stream));
  }

  fill(index: number, draws: Float64Array): void {
    const { keys } = this;
    const upper = index < WORD ? 0 : Math.floor(index / WORD);
    // The two 64-bit words of the state, each as its high and its low half.
    let high0 = mix(mix((keys[0] as number) ^ index) ^ upper);
    let low0 = mix(mix((keys[1] as number) ^ index) ^ upper);
    let high1 = mix(mix((keys[2] as number) ^ index) ^ upper);
    let low1 = mix(mix((keys[3] as number) ^ index) ^ upper);
    for (let i = 0; i < draws.length; i++) {
      // A draw takes 26 bits of one output and 27 of the next, so the state moves on twice.
      const first = (low0 + low1) & 0x3ffffff;
      let low = low1 ^ low0;
      let high = high1 ^ high0;
      const nextLow0 = (low0 << 24) ^ (high0 >>> 8) ^ low ^ (low << 16);
      const nextHigh0 = (high0 << 24) ^ (low0 >>> 8) ^ high ^ ((high << 16) | (low >>> 16));
      const nextLow1 = (high << 5) ^ (low >>> 27);
      const nextHigh1 = (low << 5) ^ (high >>> 27);
      draws[i] = first * 2 ** -26 + ((nextLow0 + nextLow1) & 0x7ffffff) * 2 ** -53;
      low = nextLow1 ^ nextLow0;
      high = nextHigh1 ^ nextHigh0;
      low0 = (nextLow0 << 24) ^ (nextHigh0 >>> 8) ^ low ^ (low << 16);
      high0 = (nextHigh0 << 24) ^ (nextLow0 >>> 8) ^ high ^ ((high << 16) | (low >>> 16));
      low1 = (high << 5) ^ (low >>> 27);
      high1 = (low << 5) ^ (high >>> 27);
    }
  }
}

/** The same draws as `decisionRandom` gives. */
export const decisionSource = (seed: number): DrawSource => new KeyedSource(seed, 0);

/** The draws behind one visit's decision in a run with this seed. */
export const decisionRandom = (seed: number, index: number): Random => keyedStream(seed, 0)(index);

/** The draws behind the gap before each visit. Each change of rate (`epoch`) draws anew. */
export const arrivalSource = (seed: number, epoch: number): DrawSource => new KeyedSource(seed, 1 + epoch);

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
  let low = 0;
  let high = 1;
  for (let i = 0; i < path.length; i++)
    [low, high] = [mix(low ^ path.charCodeAt(i)) + 1, mix(high + low) ^ path.charCodeAt(i)];
  return keyedStream(seed, -(2 ** 30))((high >>> 12) * WORD + (low >>> 0));
}

/** One draw for each index, where making a generator for it would cost more than the rest of a visit. */
function keyedDraws(seed: number, stream: number): (index: number) => number {
  const random = keyedStream(seed, stream)(0);
  const a = (random() * WORD) | 0;
  const b = (random() * WORD) | 0;
  return (index) => (mix(mix(mix(a ^ index) ^ Math.floor(index / WORD)) ^ b) >>> 0) / WORD;
}

/** For each shopper of a panel, the draw of their segment. */
export const segmentDraws = (seed: number): ((shopper: number) => number) => keyedDraws(seed, -(2 ** 30) - 1);

/** The draws that form the groups of a panel whose return times differ. */
export const groupStream = (seed: number): Random => keyedStream(seed, -(2 ** 30) - 3)(0);

/** For each visit of a panel, the draw of which offer is taken. */
export const offerDraws = (seed: number): ((index: number) => number) => keyedDraws(seed, -(2 ** 30) - 2);

/** The draws of the order in which a tournament's entrants are listed when all play together. */
export const entrantOrderRandom = (seed: number): Random => keyedStream(seed, -(2 ** 30) - 4)(0);

/** A normal draw around 0, by the transform of Box and Muller (1958). */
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
