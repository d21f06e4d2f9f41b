/** Answered as the platform does, with `{message, code}`. */
export class Refusal extends Error {
  constructor(
    readonly status: 400 | 401 | 403 | 404 | 409 | 410 | 413 | 429 | 451 | 500,
    message: string,
  ) {
    super(message);
  }
}
