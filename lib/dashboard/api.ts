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

/** The answers come from the very build that served this page, so their types are taken on trust. */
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
