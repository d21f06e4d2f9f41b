import type { Hono } from "hono";
import * as z from "zod";

/** The part of API Gateway's payload format 2.0 that is used. */
const eventSchema = z.object({
  rawPath: z.string(),
  rawQueryString: z.string().default(""),
  headers: z.record(z.string(), z.string()).default({}),
  body: z.string().nullish(),
  isBase64Encoded: z.boolean().default(false),
  requestContext: z.object({ stage: z.string().default("$default"), http: z.object({ method: z.string() }) }),
});

export type GatewayEvent = z.input<typeof eventSchema>;

export interface GatewayAnswer {
  statusCode: number;
  headers: Record<string, string>;
  body: string;
}

function toRequest(event: z.output<typeof eventSchema>): Request {
  const { stage, http } = event.requestContext;
  const url = new URL("http://gateway");
  // A named stage stands at the front of the path.
  url.pathname = `${event.rawPath}/`.startsWith(`/${stage}/`) ? event.rawPath.slice(stage.length + 1) : event.rawPath;
  url.search = event.rawQueryString;
  // `Headers` refuses what is not Latin-1, and no header that is read here has a use for it.
  const headers = Object.entries(event.headers).filter(([, value]) => /^[\t -\xff]*$/.test(value));
  const hasBody = event.body && http.method !== "GET" && http.method !== "HEAD";
  const body = hasBody ? Buffer.from(event.body ?? "", event.isBase64Encoded ? "base64" : "utf8") : undefined;
  return new Request(url, { method: http.method, headers, body });
}

export async function answerGatewayEvent(app: Hono, event: unknown): Promise<GatewayAnswer> {
  const response = await app.fetch(toRequest(eventSchema.parse(event)));
  return { statusCode: response.status, headers: Object.fromEntries(response.headers), body: await response.text() };
}
