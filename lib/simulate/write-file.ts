import { writeFileSync } from "node:fs";
import { describeFileError, InvalidInputError } from "../base/errors.js";

/** Has a failure name the path, which Node's own errors do not for an open file. */
export function namingPathOnError<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new InvalidInputError(`${path} could not be written: ${describeFileError(error)}`);
  }
}

export const writeText = (path: string, text: string): void => namingPathOnError(path, () => writeFileSync(path, text));
