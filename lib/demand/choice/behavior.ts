import * as z from "zod";
import type { FieldError } from "../../base/errors.js";
import type { Offer } from "./offer.js";
import { sum } from "./vectors.js";

/** Gives what the producer charges for an offer's product, or `undefined` if that is not known. */
export type ProducerPrice = (offer: Offer) => number | undefined;

/** When a shopper comes, for tastes that change. An empty one is period 0 with no shock. */
export interface Moment {
  /** In milliseconds since the run began. */
  time?: number;
  /** In place of `time`: the number of the period, from 0. */
  period?: number;
  /** The seed that the shocks follow from. Without one, they are 0. */
  seed?: number;
}

export interface ChoiceContext {
  /** `max_buying_price`. Picks above it are dropped afterwards, so most behaviors need not look at it. */
  maxPrice: number;
  producerPrice: ProducerPrice;
  /** Whether offers that appeal equally share the pick. Otherwise the earliest has it. */
  splitsTies: boolean;
  moment: Moment;
  /** Whether prices are only being tried out. Where demand is undefined, the probabilities are then NaN and no error. */
  isSearch: boolean;
  /** Set by a behavior whose probabilities added up to more than 1. */
  wasScaled: boolean;
}

/** What a behavior reads beyond an offer's features. */
export interface Reads {
  /** The length of a period, if its tastes change with those. */
  periodMs?: number;
  shocks?: boolean;
  loyalty?: boolean;
  /** The fields of an offer, each with the texts that it is compared with. */
  fields?: ReadonlyMap<string, readonly string[]>;
  /** Whether a product's sales are independent of the other products' offers. */
  isSeparable?: boolean;
}

export type BehaviorSettings = Record<string, unknown>;

/**
 * The probability that each offer is picked; what is short of 1 picks none. `offers` is never empty. It may fill and
 * return `buffer`, which is as long as `offers`: in a small market, allocating costs more than the arithmetic.
 */
export type Picker = (offers: readonly Offer[], context: ChoiceContext, buffer?: Float64Array) => Float64Array;

/** Probabilities that pass 1 by less than this do so only by rounding. */
const ROUNDING = 1e-9;

/** A visit buys one offer at most, so probabilities that add up to more than 1 are scaled down, in place. */
export function scaledToOne(probabilities: Float64Array, context: ChoiceContext): Float64Array {
  const total = sum(probabilities);
  if (total > 1 + ROUNDING) context.wasScaled = true;
  for (let i = 0; total > 1 && i < probabilities.length; i++) (probabilities[i] as number) /= total;
  return probabilities;
}

interface Rules<Settings> {
  /** Called once for a version of the settings, so whatever follows from them alone can be worked out here. */
  picker(settings: Settings): Picker;
  needsProducer?(settings: Settings): boolean;
  reads?(settings: Settings): Reads;
  /** A setting that has no default, and so must be given if the entry is in use. */
  missing?(settings: Settings): FieldError | undefined;
  warnings?(settings: Settings): FieldError[];
}

interface Identity {
  name: string;
  description: string;
  /** The weight in the default mix. */
  defaultAmount?: number;
  /** What the catalogue shows for a setting without a default, so that a client can give any entry a weight. */
  example?: BehaviorSettings;
}

export interface Behavior extends Identity, Rules<BehaviorSettings> {
  schema: z.ZodObject<Record<string, z.ZodType>>;
}

/** Ties a behavior's rules to the type of its settings. Each setting needs a default and a description. */
export function defineBehavior<Shape extends Record<string, z.ZodType>>(
  definition: Identity &
    Rules<z.output<z.ZodObject<Shape>>> & {
      settings?: Shape;
      /** A rule that spans several settings. */
      conflict?(settings: z.output<z.ZodObject<Shape>>): FieldError | undefined;
    },
): Behavior {
  const { settings, conflict, ...rest } = definition;
  const schema = z.object(settings ?? ({} as Shape), { error: "must be an object" }).superRefine((values, context) => {
    const found = conflict?.(values as z.output<z.ZodObject<Shape>>);
    if (found) context.addIssue({ code: "custom", path: found.path.split(/\.(.*)/s, 2), message: found.message });
  });
  return { ...rest, schema } as Behavior;
}
