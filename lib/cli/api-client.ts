import { unescape as percentDecode } from "node:querystring";
import { request } from "undici";
import * as z from "zod";
import type { Clock } from "../base/clock.js";
import { backoffMs, systemClock } from "../base/clock.js";
import { describeError, errorCode } from "../base/errors.js";
import { parseJson } from "../base/json.js";
import { printable } from "../base/text/redact.js";
import { marketplaceKey, retryAfterMs, USER_AGENT } from "../marketplace/endpoint.js";
import { RESET_CODES } from "../marketplace/http.js";

const TIMEOUT_MS = 35_000;
const PATIENCE_MS = 120_000;

const refusalSchema = z.object({ message: z.string() });

function parseAnswer<T>(schema: z.ZodType<T>, text: string): T | undefined {
  try {
    return schema.parse(parseJson(text));
  } catch {
    return undefined;
  }
}

class CallFailure extends Error {
  constructor(
    message: string,
    /** Whether the error is transient, as throttling, an overloaded deployment or a reset is. */
    readonly isTransient: boolean,
    readonly retryAfterMs = 0,
  ) {
    super(message);
  }
}

/** A running consumer, local or deployed. The token is the URL's password, or else `CONSUMER_API_TOKEN`. */
export class ApiClient {
  readonly url: string;
  private readonly headers: Record<string, string> = { "content-type": "application/json", "user-agent": USER_AGENT };
  private hasAnswered = false;

  constructor(
    url: string,
    private readonly clock: Clock = systemClock,
    private readonly onRetry: (cause: string) => void = (cause) => console.error(`${printable(cause)}; trying again…`),
  ) {
    this.url = marketplaceKey(url);
    const token = percentDecode(new URL(url).password) || process.env.CONSUMER_API_TOKEN?.trim();
    if (token) this.headers.authorization = `Bearer ${token}`;
  }

  /** A read is tried again for two minutes. A change is sent once. */
  async call<T>(method: "GET" | "PUT", path: string, schema: z.ZodType<T>, json?: object): Promise<T> {
    const giveUpAt = this.clock.now() + PATIENCE_MS;
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.callOnce(method, path, schema, json);
      } catch (error) {
        if (method !== "GET" || !(error instanceof CallFailure) || !error.isTransient) throw error;
        const left = giveUpAt - this.clock.now();
        if (left <= error.retryAfterMs) throw error;
        if (attempt === 1) this.onRetry(error.message);
        await this.clock.sleep(
          Math.max(error.retryAfterMs, Math.min(left, backoffMs(attempt, 250, 8000, Math.random))),
        );
      }
    }
  }

  async callOnce<T>(method: string, path: string, schema: z.ZodType<T>, json?: object): Promise<T> {
    const { status, text, retryAfter } = await this.send(method, path, json);
    const answer = status === 200 ? parseAnswer(schema, text) : undefined;
    if (answer !== undefined) return answer;
    const cause = parseAnswer(refusalSchema, text)?.message ?? "is this the address of a consumer?";
    const hint = status === 401 ? "; set CONSUMER_API_TOKEN" : "";
    throw new CallFailure(
      `${this.url} answered ${method} ${path.split("?")[0]} with ${status}: ${cause}${hint}`,
      status === 429 || status >= 500,
      retryAfterMs(retryAfter, this.clock.now()),
    );
  }

  private async send(
    method: string,
    path: string,
    json?: object,
  ): Promise<{ status: number; text: string; retryAfter: string }> {
    try {
      const options = { method, headers: this.headers, body: json && JSON.stringify(json) };
      const { statusCode, headers, body } = await request(this.url + path, {
        ...options,
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      this.hasAnswered = true;
      return { status: statusCode, text: await body.text(), retryAfter: String(headers["retry-after"] ?? "") };
    } catch (error) {
      // An address that has never answered is more likely mistyped than down.
      const isTransient = this.hasAnswered || RESET_CODES.has(errorCode(error) ?? "");
      throw new CallFailure(`${this.url} cannot be reached: ${describeError(error)}`, isTransient);
    }
  }
}
