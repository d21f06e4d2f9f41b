import type * as z from "zod";
import type { Settings } from "./schema.js";
import { settingFields } from "./schema.js";

/** The settings that give a run its shape, and that surprise whoever does not know that they are still set. */
export const runShapeSchema = settingFields
  .pick({
    seed: true,
    duration_minutes: true,
    rate_profile: true,
    product_popularity: true,
    return_minutes: true,
    return_spread: true,
  })
  .partial();

export type RunShape = z.infer<typeof runShapeSchema>;

/** Whichever of them are set. */
export const runShapeOf = ({
  seed,
  duration_minutes,
  rate_profile,
  product_popularity,
  return_minutes,
  return_spread,
}: Settings): RunShape => ({
  ...(return_minutes && { return_minutes }),
  ...(return_minutes && return_spread !== null && { return_spread }),
  ...(seed !== null && { seed }),
  ...(duration_minutes !== null && { duration_minutes }),
  ...(rate_profile && { rate_profile }),
  ...(Object.keys(product_popularity).length > 0 && { product_popularity }),
});
