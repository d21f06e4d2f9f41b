import type { FieldError } from "../base/errors.js";

/** The page is served at the API's root, wherever that is mounted. */
const ROOT = location.origin + location.pathname.replace(/\/+$/, "");
const TOKEN_KEY = `token ${ROOT}`;
const TIMEOUT_MS = 30_000;

export class ApiError extends Error {
  constructor(
    message: string,
    readonly status = 0,
    readonly errors: FieldError[] = [],
  ) {
    super(message);
  }
}

export const hasToken = (): boolean => sessionStorage.getItem(TOKEN_KEY) !== null;
export const setToken = (token: string): void => sessionStorage.setItem(TOKEN_KEY, token);
export const forgetToken = (): void => sessionStorage.removeItem(TOKEN_KEY);

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** Responses come from the same build as this page, so they are not validated. */
export async function api<Answer>(method: string, path: string, body?: object): Promise<Answer> {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const response = await fetch(ROOT + path, {
    method,
    headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => {
    throw new ApiError("The consumer cannot be reached.");
  });
  const answer = await response.json().catch(() => undefined);
  if (response.ok && answer) return answer;
  throw new ApiError(answer?.message ?? `The consumer answered ${response.status}.`, response.status, answer?.errors);
}

const RETRY_WAITS_MS = [500, 2000, 5000, 15_000];

/** A read that outlasts a short outage or throttling, for work that would otherwise have to begin anew. */
export async function patiently<Answer>(path: string): Promise<Answer> {
  for (const waitMs of RETRY_WAITS_MS) {
    try {
      return await api<Answer>("GET", path);
    } catch (error) {
      if (error instanceof ApiError && error.status > 0 && error.status < 429) throw error;
      await new Promise((resolve) => setTimeout(resolve, waitMs));
    }
  }
  return api("GET", path);
}
