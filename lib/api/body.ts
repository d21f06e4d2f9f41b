import { ConsumerError } from "../base/errors.js";
import { decodeJson, MAX_JSON_BYTES } from "../base/json.js";

export function refuseLargeBody(bytes: number): void {
  if (bytes > MAX_JSON_BYTES) throw new ConsumerError(413, "the body is larger than the limit of 1 MB");
}

/** No body at all reads as `{}`, whatever type it claims. */
export async function readJsonBody(request: Request): Promise<unknown> {
  const bytes = new Uint8Array(await request.arrayBuffer());
  refuseLargeBody(bytes.length);
  if (bytes.length === 0) return {};
  // Existing clients expect 405 here, not 415.
  if (!/^application\/json\s*(;|$)/i.test(request.headers.get("content-type") ?? "")) {
    throw new ConsumerError(405, "send the body with Content-Type: application/json");
  }
  return decodeJson(bytes);
}
