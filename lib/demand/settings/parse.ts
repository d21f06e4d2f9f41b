import { type FieldError, InvalidInputError } from "../../base/errors.js";
import { fieldErrors } from "../../base/fields.js";
import { isRecord } from "../../base/json.js";
import { conflicts, type Settings, settingFields } from "./schema.js";

/** What an installation decides about settings. */
export interface SettingsPolicy {
  /** Replace the built-in default addresses. */
  defaults?: { marketplace_url?: string; producer_url?: string };
  /** Says why a URL may not be used here. */
  refuseUrl?(url: string): string | undefined;
}

export function requireObject(input: unknown): Record<string, unknown> {
  if (!isRecord(input)) throw new InvalidInputError("the settings must be a JSON object");
  return input;
}

/** Fills in the defaults and drops unknown keys, or throws an `InvalidInputError` that names every wrong field. */
export function parseSettings(input: unknown = {}, policy: SettingsPolicy = {}): Settings {
  const given = requireObject(input);
  const defaults: Record<string, unknown> = policy.defaults ?? {};
  const errors: FieldError[] = [];
  const fields: Record<string, unknown> = {};
  for (const [key, schema] of Object.entries(settingFields.shape)) {
    const result = schema.safeParse(given[key] ?? defaults[key]);
    if (result.success) fields[key] = result.data;
    else errors.push(...fieldErrors(result.error, key));
  }
  const valid: Partial<Settings> = fields;
  errors.push(...conflicts(valid));
  for (const path of ["marketplace_url", "producer_url"] as const) {
    const message = valid[path] && policy.refuseUrl?.(valid[path]);
    if (message) errors.push({ path, message });
  }
  if (errors.length > 0) throw new InvalidInputError(errors);
  return valid as Settings;
}

export const withoutAddresses = ({
  marketplace_url: _marketplace,
  producer_url: _producer,
  ...rest
}: Settings): Partial<Settings> => rest;
