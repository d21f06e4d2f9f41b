import { unescape as percentDecode } from "node:querystring";
import { request } from "undici";
import * as z from "zod";
import { systemClock } from "../clock.js";
import { describeError } from "../errors.js";
import { marketplaceKey } from "../marketplace/endpoint.js";
import { parseJson } from "../text/json.js";

const TIMEOUT_MS = 35_000;
const READ_ATTEMPTS = 5;
/** What a throttled or briefly overloaded deployment answers. */
const TRANSIENT = new Set([429, 502, 503, 504]);

const refusalSchema = z.object({ message: z.string() });

function parseAnswer<T>(schema: z.ZodType<T>, text: string): T | undefined {
  try {
    return schema.parse(parseJson(text));
  } catch {
    return undefined;
  }
}

/** A running consumer, local or deployed. The token is the URL's password, or else `CONSUMER_API_TOKEN`. */
export class ApiClient {
  readonly url: string;
  private readonly headers: Record<string, string> = { "content-type": "application/json" };

  constructor(url: string) {
    this.url = marketplaceKey(url);
    const token = percentDecode(new URL(url).password) || process.env.CONSUMER_API_TOKEN?.trim();
    if (token) this.headers.authorization = `Bearer ${token}`;
  }

  async call<T>(method: "GET" | "PUT", path: string, schema: z.ZodType<T>, json?: object): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      const { status, text } = await this.send(method, path, json);
      const answer = status === 200 ? parseAnswer(schema, text) : undefined;
      if (answer !== undefined) return answer;
      if (method !== "GET" || !TRANSIENT.has(status) || attempt === READ_ATTEMPTS) {
        const cause = parseAnswer(refusalSchema, text)?.message ?? "is this the address of a consumer?";
        const hint = status === 401 ? "; set CONSUMER_API_TOKEN" : "";
        throw new Error(`${this.url} answered ${method} ${path.split("?")[0]} with ${status}: ${cause}${hint}`);
      }
      await systemClock.sleep(100 * 2 ** attempt);
    }
  }

  private async send(method: string, path: string, json?: object): Promise<{ status: number; text: string }> {
    try {
      const options = { method, headers: this.headers, body: json && JSON.stringify(json) };
      const { statusCode, body } = await request(this.url + path, {
        ...options,
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      return { status: statusCode, text: await body.text() };
    } catch (error) {
      throw new Error(`${this.url} cannot be reached: ${describeError(error)}`);
    }
  }
}
