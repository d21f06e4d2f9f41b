import * as z from "zod";
import type { FormHints, Hint } from "../../dashboard/form/hints.js";
import { behaviors } from "../../demand/choice/behaviors.js";
import { featureNames } from "../../demand/choice/features.js";
import { behaviorCatalogue } from "../../demand/settings/catalogue.js";
import { settingFields } from "../../demand/settings/schema.js";

function hintOf(field: z.ZodType): Hint {
  const { enum: choices } = z.toJSONSchema(field, { unrepresentable: "any" });
  return { description: field.description ?? "", choices: choices?.map(String) };
}

const hintsOf = (shape: Record<string, z.ZodType>): Record<string, Hint> =>
  Object.fromEntries(Object.entries(shape).map(([key, field]) => [key, hintOf(field)]));

/** Worked out at build time, so that the page follows the registries without carrying them. */
export const formHints = (): FormHints => ({
  features: ["intercept", ...featureNames],
  settings: hintsOf(settingFields.shape),
  behaviors: Object.fromEntries(behaviors.map(({ name, schema }) => [name, hintsOf(schema.shape)])),
  catalogue: behaviorCatalogue(),
});
