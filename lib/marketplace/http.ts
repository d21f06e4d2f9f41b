import { lookup } from "node:dns";
import { connect, type LookupFunction } from "node:net";
import Agent from "undici/lib/dispatcher/agent.js";
import { describeError, errorCode } from "../base/errors.js";
import { type Http, HttpFailure, type HttpRequest, type HttpResponse } from "../base/ports.js";
import { bareHostname, isLocalAddress, LOCAL_ADDRESS_RULE, refuseLocalUrl } from "./address-guard.js";
import { ByteSemaphore } from "./byte-semaphore.js";

const MAX_BODY_BYTES = 32 * 1024 * 1024;
const LARGE_BODY_BYTES = 32 * 1024;
const PROBE_TIMEOUT_MS = 1000;
/** Shorter than servers commonly allow: a buy sent on a socket that the server is closing cannot be repeated. */
const KEEP_ALIVE_MS = 3000;
export const RESET_CODES = new Set(["ECONNRESET", "EPIPE", "UND_ERR_SOCKET"]);

/**
 * Bounds the memory that answers take, and the parsing that can pile up before other work gets its turn. It is one for
 * the process, and matters only where many visits share one: in the local runner.
 */
export const largeAnswers = new ByteSemaphore(1024 * 1024);

/** Stands in for the size of an answer that does not announce it. */
let lastLargeSize = MAX_BODY_BYTES;

/** Checks what a name resolves to at the moment of connecting, which a check of the URL cannot. */
const guardedLookup: LookupFunction = (hostname, options, callback) =>
  lookup(hostname, options, (error, result, family) => {
    const addresses = typeof result === "string" ? [result] : (result ?? []).map(({ address }) => address);
    const refusal = addresses.some(isLocalAddress) ? new Error(`${hostname} ${LOCAL_ADDRESS_RULE}`) : null;
    callback(error ?? refusal, result, family);
  });

function findHeader(raw: readonly Buffer[], name: string): string | undefined {
  const position = raw.findIndex(
    (key, i) => i % 2 === 0 && key.length === name.length && String(key).toLowerCase() === name,
  );
  return position < 0 ? undefined : String(raw[position + 1]);
}

/** Uses undici's lowest level, the only one that tells whether a failed request had been written to a socket. */
function dispatch(agent: Agent, { url, method, headers, body, timeoutMs, sendBy }: HttpRequest): Promise<HttpResponse> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let head: Omit<HttpResponse, "body"> = { status: 0 };
    let size = 0;
    let announced = 0;
    let resume: () => void;
    let leaveByteSemaphore: (() => void) | undefined;
    let abortSent: ((error: Error) => void) | undefined;
    let failure: HttpFailure | undefined;

    const fail = (message: string, kind: HttpFailure["kind"] = abortSent ? "unanswered" : "unreachable"): void => {
      if (failure) return;
      failure = new HttpFailure(message, kind);
      clearTimeout(timer);
      leaveByteSemaphore?.();
      reject(failure);
      abortSent?.(failure);
    };
    const withholdIfLate = (): void => {
      if (sendBy !== undefined && Date.now() > sendBy) fail("it could not be sent in time", "withheld");
    };
    const limitSize = (bytes: number): boolean => {
      if (bytes > MAX_BODY_BYTES) fail("the answer is larger than the limit of 32 MB");
      return !failure;
    };
    const timer = setTimeout(() => fail(`timed out after ${Math.round(timeoutMs)} ms`), timeoutMs);

    withholdIfLate();
    if (failure) return;
    agent.dispatch(
      { origin: url.origin, path: url.pathname + url.search, method, headers, body },
      {
        onConnect(abort) {
          withholdIfLate();
          if (failure) abort(failure);
          else abortSent = abort;
        },
        onHeaders(status, raw, resumeReading) {
          resume = resumeReading;
          head = { status, retryAfter: findHeader(raw, "retry-after") };
          announced = Number(findHeader(raw, "content-length") ?? 0);
          return limitSize(announced);
        },
        onData(chunk) {
          size += chunk.length;
          chunks.push(chunk);
          if (!limitSize(size)) return false;
          if (size < LARGE_BODY_BYTES || size === announced || leaveByteSemaphore) return true;
          leaveByteSemaphore = largeAnswers.acquire(announced || lastLargeSize, resume);
          return false;
        },
        onComplete() {
          clearTimeout(timer);
          leaveByteSemaphore?.();
          if (leaveByteSemaphore) lastLargeSize = size;
          resolve({ ...head, body: Buffer.concat(chunks) });
        },
        onError(error) {
          const reset = abortSent && RESET_CODES.has(errorCode(error) ?? "");
          if (reset) fail(`the connection was reset (${describeError(error)})`, "reset");
          else fail(describeError(error));
        },
      },
    );
  });
}

/** Verifies certificates, follows no redirects and repeats nothing. */
export function createHttp({ allowLocalAddresses }: { allowLocalAddresses: boolean }): Http {
  const resolver = allowLocalAddresses ? {} : { lookup: guardedLookup };
  const agent = new Agent({ keepAliveTimeout: KEEP_ALIVE_MS, keepAliveMaxTimeout: KEEP_ALIVE_MS, connect: resolver });
  const guard = (url: URL): void => {
    const refusal = !allowLocalAddresses && refuseLocalUrl(url.href);
    if (refusal) throw new HttpFailure(`the URL ${refusal}`, "unreachable");
  };
  return {
    async request(request) {
      guard(request.url);
      return dispatch(agent, request);
    },
    async probe(url) {
      guard(url);
      const port = Number(url.port) || (url.protocol === "https:" ? 443 : 80);
      const socket = connect({ host: bareHostname(url), port, timeout: PROBE_TIMEOUT_MS, ...resolver });
      await new Promise((resolve, reject) => {
        // A timeout is inconclusive, so only a refused connection counts as a failure.
        socket.on("connect", resolve).on("timeout", () => resolve(undefined));
        socket.on("error", (error) => reject(new HttpFailure(describeError(error), "unreachable")));
      }).finally(() => socket.destroy());
    },
  };
}
