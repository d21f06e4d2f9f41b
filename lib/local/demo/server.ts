import { randomBytes } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { join } from "node:path";
import { MAX_JSON_BYTES } from "../../base/json.js";
import { LOOPBACK, listen, readBody, sendJson } from "../http/node-http.js";
import { DemoMarket } from "./market.js";

const REPRICE_MS = 2000;

/** Returns the URL. It stays the same across restarts if it can, so that earlier settings still lead here. */
export async function startDemoMarket(directory: string): Promise<string> {
  const market = new DemoMarket(Math.random, () => randomBytes(16).toString("base64"));
  const server = createServer(async (request, response) => {
    try {
      const body = await readBody(request, MAX_JSON_BYTES);
      const { status, json } = market.answer({
        method: request.method ?? "",
        path: request.url?.split("?")[0] ?? "",
        authorization: request.headers.authorization,
        json: body.length > 0 ? JSON.parse(body.toString()) : undefined,
      });
      sendJson(response, status, json);
    } catch {
      sendJson(response, 400, { message: "the body must be JSON", code: 400 });
    }
  });
  const portFile = join(directory, "marketplace-port");
  const port = await readFile(portFile, "utf8")
    .then((earlier) => listen(server, Number(earlier)))
    .catch(() => listen(server, 0));
  await writeFile(portFile, String(port));
  setInterval(() => market.reprice(), REPRICE_MS);
  return `http://${LOOPBACK}:${port}`;
}
