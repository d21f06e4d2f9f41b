import { createHash } from "node:crypto";

/** A short name for a text, the same wherever it is computed. */
export const digestOf = (text: string): string => createHash("sha256").update(text).digest("base64url").slice(0, 16);
