import * as z from "zod";
import { isRecord } from "../../base/json.js";
import { settingFields } from "../../demand/settings/schema.js";
import { ECHOED_KEYS } from "../../demand/settings/warnings.js";
import { scenarioFields } from "../../market/scenario/scenario.js";

const ECHOED_PATTERN = `^(${[...ECHOED_KEYS].join("|").replaceAll("$", "\\$")})$`;

/** zod describes no transform, so a schema that ends in one is described by what goes into it. */
function withoutTransform(schema: unknown): z.ZodType | undefined {
  return schema instanceof z.ZodPipe && schema.out instanceof z.ZodTransform ? (schema.in as z.ZodType) : undefined;
}

/** What may be left out is what parses without a value. zod cannot tell that through a preprocessing step. */
function describe(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  return z.toJSONSchema(schema, {
    target: "draft-7",
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }) {
      const inner = withoutTransform(zodSchema);
      if (inner) Object.assign(jsonSchema, describe(inner), { $schema: undefined });
      if (!(zodSchema instanceof z.ZodObject) || !jsonSchema.properties) return;
      const properties = jsonSchema.properties;
      const fields = Object.entries<z.ZodType>(zodSchema.shape).map(([key, field]) => ({
        key,
        ...field.safeParse(undefined),
      }));
      jsonSchema.required = fields.flatMap(({ key, success }) => (success ? [] : key));
      for (const { key, success, data } of fields) {
        const property = properties[key];
        if (!success || !isRecord(property)) continue;
        // null stands for the default.
        const { description } = zodSchema.shape[key] as z.ZodType;
        properties[key] = { description, default: data, anyOf: [property, { type: "null" }] };
      }
      // Echoed by the API, or named by the editor, and ignored.
      if (jsonSchema.additionalProperties === false) jsonSchema.patternProperties = { [ECHOED_PATTERN]: {} };
    },
  });
}

const fileSchema = (schema: z.ZodType, title: string): string =>
  `${JSON.stringify({ title, ...describe(schema) }, null, 2)}\n`;

/** For editors, by file name. */
export const jsonSchemas = (): Record<string, string> => ({
  "settings.schema.json": fileSchema(settingFields, "Settings of pricewars-consumer"),
  "scenario.schema.json": fileSchema(scenarioFields, "A scenario of pricewars-consumer"),
});
