import { redactUrls } from "./text/redact.js";

export interface FieldError {
  /** Dotted, as in `behaviors.0.amount`; empty for the input as a whole. */
  path: string;
  message: string;
}

/** A failure whose message is written for the user. Anything else is a bug or an outage. */
export class ConsumerError extends Error {
  constructor(
    readonly status: 400 | 401 | 403 | 404 | 405 | 413 | 500 | 502 | 503,
    message: string,
  ) {
    super(message);
  }
}

export class InvalidInputError extends ConsumerError {
  readonly errors: FieldError[];

  constructor(problem: string | FieldError[]) {
    const errors = typeof problem === "string" ? [{ path: "", message: problem }] : problem;
    super(400, errors.map(({ path, message }) => (path ? `${path}: ${message}` : message)).join("; "));
    this.errors = errors;
  }
}

/** The marketplace or the producer gave no usable answer. */
export class UpstreamError extends ConsumerError {
  constructor(message: string) {
    super(502, message);
  }
}

/** The marketplace answered 429. */
export class RateLimitedError extends UpstreamError {
  constructor(readonly retryAfterMs: number) {
    super("the marketplace answered 429: too many requests");
  }
}

/** Any thrown value as one line that is safe to log or show. */
export function describeError(error: unknown): string {
  if (error instanceof AggregateError && error.errors.length > 0) return describeError(error.errors[0]);
  const text = error instanceof Error ? error.message || error.name : String(error);
  return redactUrls(text).replace(/\s+/g, " ").trim();
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

const FILE_ERRORS = new Map([
  ["ENOENT", "there is no such file or folder"],
  ["EISDIR", "it is a folder, not a file"],
  ["EACCES", "permission is denied"],
]);

/** For a message that already names the file. */
export const describeFileError = (error: unknown): string =>
  FILE_ERRORS.get(errorCode(error) ?? "") ?? describeError(error);

/** Visits are keeping away from the marketplace. */
export class PausedError extends UpstreamError {}
