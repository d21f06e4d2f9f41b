import { readFileSync, statSync } from "node:fs";
import { describeFileError, InvalidInputError } from "../base/errors.js";
import { decodeJson, MAX_JSON_BYTES } from "../base/json.js";
import { parseSettings, requireObject } from "../demand/settings/parse.js";

/** The keys in the file, checked before anything is started. */
export function readSettingsFile(path: string): Record<string, unknown> {
  try {
    if (statSync(path).size > MAX_JSON_BYTES) throw new Error("the file is larger than the limit of 1 MB");
    const settings = requireObject(decodeJson(readFileSync(path)));
    parseSettings(settings);
    return settings;
  } catch (error) {
    throw new InvalidInputError(`${path}: ${describeFileError(error)}`);
  }
}
