import { InvalidInputError } from "../errors.js";
import { parseJson } from "../text/json.js";
import { parseSettings, requireObject, type SettingsPolicy } from "./parse.js";
import type { Settings } from "./schema.js";
import { unknownKeyWarnings } from "./warnings.js";

const FORMAT = 1;
/** What an advanced parameter holds. */
const MAX_STORED_BYTES = 8192;

export function toStoredForm(settings: Settings): string {
  // Parameter Store refuses "{{…}}". In JSON that can only open inside a string, where an escape reads the same.
  const text = JSON.stringify({ format: FORMAT, settings }).replace(/(?<=\{)\{/g, "\\u007b");
  const bytes = new TextEncoder().encode(text).length;
  if (bytes > MAX_STORED_BYTES) {
    throw new InvalidInputError(
      `the settings take ${bytes} bytes when stored; the limit is ${MAX_STORED_BYTES} (8 KB)`,
    );
  }
  return text;
}

/** Also reads a bare settings document, which is what someone editing the parameter may paste. */
export function fromStoredForm(text: string, policy?: SettingsPolicy): { settings: Settings; warnings: string[] } {
  const document = requireObject(parseJson(text.replace(/^\uFEFF/, "")));
  const { format = FORMAT, settings: given = document } = document;
  if (format !== FORMAT) throw new InvalidInputError(`format must be ${FORMAT}; a newer release may have written this`);
  const settings = parseSettings(given, policy);
  return { settings, warnings: unknownKeyWarnings(given, settings) };
}
