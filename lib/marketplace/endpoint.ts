import { unescape as percentDecode } from "node:querystring";
import { RateLimitedError, UpstreamError } from "../base/errors.js";
import { HttpFailure, type HttpRequest, type HttpResponse, type Ports } from "../base/ports.js";
import { printable, shortened } from "../base/text/redact.js";
import { MARKETPLACE_CALL_MS } from "../base/timings.js";

export type HttpPorts = Pick<Ports, "clock" | "http">;

/** AWS's firewall blocks requests that name none. */
export const USER_AGENT = "pricewars-consumer";

/** How long a `Retry-After` header asks to wait; 0 if it is absent or unreadable. */
export function retryAfterMs(header: string | undefined = "", now: number): number {
  const ms = /^\s*\d+(\.\d+)?\s*$/.test(header) ? Number(header) * 1000 : Date.parse(header) - now;
  return Number.isNaN(ms) ? 0 : Math.max(ms, 0);
}

/** The same for every spelling of one marketplace's URL, and free of its password. */
export function marketplaceKey(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname.replace(/\/+$/, "");
}

export interface Call {
  method: HttpRequest["method"];
  path: string;
  query?: Record<string, string>;
  json?: unknown;
  token?: string;
  deadline?: number;
  sendBy?: number;
}

/** A marketplace or producer, under a base URL that may carry a path and Basic credentials. */
export class Endpoint {
  private readonly base: URL;
  private readonly key: string;

  constructor(
    private readonly ports: HttpPorts,
    private readonly role: "marketplace" | "producer",
    url: string,
  ) {
    this.base = new URL(url);
    this.key = marketplaceKey(url);
  }

  private get basicCredentials(): string | undefined {
    const { username, password } = this.base;
    if (!username && !password) return undefined;
    return Buffer.from(`${percentDecode(username)}:${percentDecode(password)}`).toString("base64");
  }

  /** Fails with an `HttpFailure`. Only a read is repeated, and only once: kept-alive sockets die while Lambda sleeps. */
  send({ method, path, query, json, token, deadline = Number.POSITIVE_INFINITY, sendBy }: Call): Promise<HttpResponse> {
    const url = new URL(this.key + path + this.base.search);
    for (const name in query) url.searchParams.set(name, query[name] as string);
    const headers: Record<string, string> = { accept: "application/json", "user-agent": USER_AGENT };
    const basic = this.basicCredentials;
    if (token || basic) headers.authorization = token ? `Token ${token}` : `Basic ${basic}`;
    if (json !== undefined) headers["content-type"] = "application/json";
    const body = json === undefined ? undefined : JSON.stringify(json);
    const { clock, http } = this.ports;
    const until = Math.min(deadline, clock.now() + MARKETPLACE_CALL_MS);
    const attempt = (): Promise<HttpResponse> =>
      until > clock.now()
        ? http.request({ method, url, headers, body, sendBy, timeoutMs: until - clock.now() })
        : Promise.reject(new HttpFailure("the visit ran out of time", "unreachable"));
    return attempt().catch((error) => {
      if (method === "GET" && error instanceof HttpFailure && error.kind === "reset") return attempt();
      throw error;
    });
  }

  /** Like `send`, but fails with an error for the user. */
  call(call: Call): Promise<HttpResponse> {
    return this.send(call).catch((error) => {
      throw error instanceof HttpFailure ? this.error(call, `failed: ${error.message}`) : error;
    });
  }

  async callForSuccess(call: Call): Promise<HttpResponse> {
    const response = await this.call(call);
    if (response.status === 429 && this.role === "marketplace") throw new RateLimitedError(this.retryAfterMs(response));
    if (response.status >= 300) throw this.error(call, this.describe(call, response));
    return response;
  }

  async callForJson(call: Call): Promise<unknown> {
    return this.parse(call, (await this.callForSuccess(call)).body.toString());
  }

  async callForList(call: Call): Promise<unknown[]> {
    return this.parseList(call, (await this.callForSuccess(call)).body.toString());
  }

  private parse(call: Call, body: string): unknown {
    try {
      return JSON.parse(body.replace(/^\uFEFF/, ""));
    } catch {
      // The body is not quoted: a broken answer to a registration can still hold the token.
      throw this.error(call, "answered with a body that is not JSON");
    }
  }

  parseList(call: Call, body: string): unknown[] {
    const list = this.parse(call, body);
    if (!Array.isArray(list)) throw this.error(call, "answered something other than a list");
    return list;
  }

  error({ method, path }: Call, problem: string): UpstreamError {
    return new UpstreamError(
      `${method} ${shortened(path, 100)} at the ${this.role} (${shortened(this.key, 100)}) ${problem}`,
    );
  }

  /** The status and the start of the body, without any secret that the other side echoes. */
  describe({ token }: Call, { status, body }: HttpResponse): string {
    if (status >= 300 && status < 400) return `answered ${status}, a redirect, which is not followed`;
    const secrets = [token, this.basicCredentials, this.base.password, percentDecode(this.base.password)]
      .filter((secret): secret is string => Boolean(secret))
      .flatMap((secret) => [secret, secret.replaceAll("/", "\\/"), encodeURIComponent(secret)]);
    const text = secrets.reduce((rest, secret) => rest.replaceAll(secret, "***"), body.subarray(0, 8192).toString());
    const excerpt = printable(
      text
        .replace(/<[^<>]*>/g, " ")
        .replace(/\s+/g, " ")
        .trim(),
      160,
    );
    return excerpt ? `answered ${status}: ${excerpt}` : `answered ${status}`;
  }

  retryAfterMs({ retryAfter }: HttpResponse): number {
    return retryAfterMs(retryAfter, this.ports.clock.now());
  }
}
