import { createHash, timingSafeEqual } from "node:crypto";
import { ConsumerError, describeError } from "../base/errors.js";
import type { Ports } from "../base/ports.js";

/** A rotated token stops working within this time. */
const FRESH_MS = 30_000;
/** A wrong token may be a new one, but strangers must not be able to use up Parameter Store's rate. */
const RECHECK_MS = 5000;

export type TokenCheck = (presented: string) => Promise<boolean>;

/** The token in a Bearer, Token or Basic header; of Basic, the password. */
export function presentedToken(authorization = ""): string | undefined {
  const [, scheme, value] = /^(bearer|token|basic) +(\S.*)$/i.exec(authorization) ?? [];
  if (scheme?.toLowerCase() !== "basic") return value;
  return /^[^:]*:(.+)$/s.exec(Buffer.from(value ?? "", "base64").toString())?.[1];
}

/** Comparing digests takes constant time, which hides even the token's length. */
function isSame(presented: string, expected: string | undefined): boolean {
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  return Boolean(expected) && timingSafeEqual(digest(presented), digest(expected ?? ""));
}

/** Without a token, nothing matches. */
export const fixedToken =
  (token: string | undefined): TokenCheck =>
  async (presented) =>
    isSame(presented, token);

export function storedToken({ clock, parameters, log }: Ports, name: string): TokenCheck {
  let known: { token?: string } | undefined;
  let reading = { at: Number.NEGATIVE_INFINITY, done: Promise.resolve() };
  const read = async (): Promise<void> => {
    try {
      known = { token: (await parameters.get(name))?.value.trim() };
    } catch (error) {
      // The last token stays in use: an outage of Parameter Store must not keep the user from stopping a run.
      log.warn({ cause: describeError(error) }, "the API token could not be read");
      // With no token at all nobody gets in, so the next request tries again.
      if (!known) reading.at = Number.NEGATIVE_INFINITY;
    }
  };
  const tokenAtMost = async (ageMs: number): Promise<string | undefined> => {
    if (clock.now() - reading.at > ageMs) reading = { at: clock.now(), done: read() };
    await reading.done;
    return known?.token;
  };
  return async (presented) => {
    const token = await tokenAtMost(FRESH_MS);
    if (!known) throw new ConsumerError(503, "the API token cannot be read from Parameter Store; try again");
    return isSame(presented, token) || isSame(presented, await tokenAtMost(RECHECK_MS));
  };
}
