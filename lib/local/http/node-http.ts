import { once } from "node:events";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { describeError, errorCode } from "../../base/errors.js";
import { isLoopbackHost } from "../../marketplace/address-guard.js";

export const LOOPBACK = "127.0.0.1";

/** Returns the port, which the system picks if `port` is 0. */
export async function listen(server: Server, port: number, host = LOOPBACK): Promise<number> {
  // Longer than clients keep a socket, so that none is closed just as a request goes out on it.
  server.keepAliveTimeout = 120_000;
  server.listen({ port, host, backlog: 4096 });
  await once(server, "listening");
  return (server.address() as AddressInfo).port;
}

/** Resolves as soon as the body exceeds `limit`. The rest is drained, so that the client can read the refusal. */
export function readBody(request: IncomingMessage, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on("data", (chunk: Buffer) => {
      if (size > limit) return;
      chunks.push(chunk);
      size += chunk.length;
      if (size > limit) resolve(Buffer.concat(chunks));
    });
    request.on("end", () => resolve(Buffer.concat(chunks)));
    request.on("error", reject);
  });
}

export function sendJson(response: ServerResponse, status: number, json?: unknown): void {
  response.writeHead(status, { "content-type": "application/json" });
  response.end(json === undefined ? undefined : JSON.stringify(json));
}

/** On a port that the user chose with `flag`. */
export function listenAsAsked(server: Server, port: number, host: string, flag: string): Promise<number> {
  return listen(server, port, host).catch((error) => {
    const cause =
      errorCode(error) === "EADDRINUSE" ? `it is in use; choose another with ${flag}` : describeError(error);
    throw new Error(`cannot listen on port ${port} of ${host}: ${cause}`);
  });
}

/** For servers on loopback that serve no page: only a browser's own headers keep sites out that are not `allowed`. */
export const isFromForeignPage = ({ headers }: IncomingMessage, allowed: readonly string[] = []): boolean =>
  (!allowed.includes(headers.origin ?? "") &&
    ((headers.origin !== undefined && headers.origin !== `http://${headers.host}`) ||
      /^(cross|same)-site$/.test(String(headers["sec-fetch-site"])))) ||
  !isLoopbackHost((headers.host ?? "").replace(/:\d+$/, ""));
