import * as z from "zod";
import { optionalWhole } from "../../base/fields.js";

/** Which demand to describe, where a formula's tastes change. The default is period 0 with no shock. */
export interface Occasion {
  /** The number of the period, from 0. */
  period?: number;
  /** The seed that the shocks follow from. */
  seed?: number;
}

export const occasionFields = { period: optionalWhole(0), seed: optionalWhole() };
export const occasionSchema = z.object(occasionFields, { error: "must be an object with period and seed" });
