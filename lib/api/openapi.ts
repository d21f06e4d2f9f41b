import * as z from "zod";
import { errorSchema } from "./documents.js";
import type { Route } from "./route.js";

function jsonSchema(schema: z.ZodType, io: "input" | "output"): z.core.JSONSchema.BaseSchema {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, {
    io,
    // Answers may gain fields, and a client generated from this document must not refuse them.
    override: ({ jsonSchema }) => {
      if (jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
      if (io === "output" || !jsonSchema.required) return;
      const hasDefault = (key: string): boolean => "default" in Object(jsonSchema.properties?.[key]);
      jsonSchema.required = jsonSchema.required.filter((key) => !hasDefault(key));
    },
  });
  return rest;
}

const asJson = (schema: object): object => ({ "application/json": { schema } });

function operation({ method, summary, body, query, answer }: Route, path: string): object {
  return {
    operationId: method.toLowerCase() + path.replace(/\/(\w)/g, (_, letter: string) => letter.toUpperCase()),
    summary,
    parameters: Object.entries(query?.shape ?? {}).map(([name, field]) => ({
      name,
      in: "query",
      schema: jsonSchema(field, "output"),
    })),
    requestBody: body && { required: true, content: asJson(jsonSchema(body, "input")) },
    responses: {
      200: { description: "Done.", content: asJson(jsonSchema(answer, "output")) },
      default: { description: "The cause of the failure.", content: asJson({ $ref: "#/components/schemas/Error" }) },
    },
  };
}

export function openApiDocument(routes: readonly Route[], version: string): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    for (const path of route.paths)
      paths[path] = { ...paths[path], [route.method.toLowerCase()]: operation(route, path) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "Price Wars consumer", version },
    // Relative to this document, so that it holds under any base path.
    servers: [{ url: "." }],
    security: [{ bearer: [] }, { basic: [] }],
    paths,
    components: {
      schemas: { Error: jsonSchema(errorSchema, "output") },
      securitySchemes: { bearer: { type: "http", scheme: "bearer" }, basic: { type: "http", scheme: "basic" } },
    },
  };
}
