import type { IncomingMessage, ServerResponse } from "node:http";
import { errorSchema } from "../api/documents.js";
import type { GatewayEvent } from "../api/gateway.js";
import { MAX_JSON_BYTES } from "../base/json.js";
import { readBody, sendJson } from "./http/node-http.js";
import type { ApiHandler } from "./varied-runs.js";

function gatewayEvent(method: string, target: string, headers: Record<string, string>, body: Buffer): GatewayEvent {
  const [rawPath = "/", ...query] = target.split("?");
  return {
    rawPath,
    rawQueryString: query.join("?"),
    headers,
    body: body.toString("base64"),
    isBase64Encoded: true,
    requestContext: { http: { method } },
  };
}

/** Does what API Gateway does: turns a request into an event for the API handler. */
export async function serveApi(
  apiHandler: ApiHandler,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  try {
    const headers = Object.fromEntries(Object.entries(request.headers).map(([name, value]) => [name, String(value)]));
    const body = await readBody(request, MAX_JSON_BYTES);
    const answer = await apiHandler(gatewayEvent(request.method ?? "GET", request.url ?? "/", headers, body));
    response.writeHead(answer.statusCode, answer.headers).end(answer.body);
  } catch {
    sendJson(response, 400, { message: "the request cannot be read", code: 400 });
  }
}

export type ApiCall = (method: string, path: string, json?: unknown) => Promise<unknown>;

/** The runner steers the consumer as any client does. */
export const ownApi =
  (apiHandler: ApiHandler, token = ""): ApiCall =>
  async (method, path, json = {}) => {
    const headers = { host: "localhost", authorization: `Bearer ${token}`, "content-type": "application/json" };
    const { statusCode, body } = await apiHandler(
      gatewayEvent(method, path, headers, Buffer.from(JSON.stringify(json))),
    );
    if (statusCode !== 200) throw new Error(errorSchema.parse(JSON.parse(body)).message);
    return JSON.parse(body);
  };
