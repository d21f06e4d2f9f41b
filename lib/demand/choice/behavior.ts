import * as z from "zod";
import type { Offer } from "./offer.js";

export type ProducerPrice = (offer: Offer) => number | undefined;

export interface ChoiceContext {
  /** `max_buying_price`. Picks above it are dropped afterwards, so most behaviors need not look at it. */
  maxPrice: number;
  producerPrice: ProducerPrice;
}

export type BehaviorSettings = Record<string, unknown>;

interface Rules<Settings> {
  /** The chance that each offer is picked; what is short of 1 picks none. `offers` is never empty. */
  probabilities(offers: readonly Offer[], settings: Settings, context: ChoiceContext): Float64Array;
  needsProducer?(settings: Settings): boolean;
  warnings?(settings: Settings): string[];
}

interface Identity {
  name: string;
  description: string;
  /** The weight in the default mix. */
  defaultAmount?: number;
}

export interface Behavior extends Identity, Rules<BehaviorSettings> {
  schema: z.ZodObject<Record<string, z.ZodType>>;
}

/** Ties a behavior's rules to the type of its settings. Each setting needs a default and a description. */
export function defineBehavior<Shape extends Record<string, z.ZodType>>(
  definition: Identity & Rules<z.output<z.ZodObject<Shape>>> & { settings?: Shape },
): Behavior {
  const { settings, ...rest } = definition;
  return { ...rest, schema: z.object(settings ?? {}, { error: "must be an object" }) } as Behavior;
}
