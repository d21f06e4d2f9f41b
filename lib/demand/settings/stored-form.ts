import { InvalidInputError } from "../../base/errors.js";
import { byteLength, isSameJson, parseJson } from "../../base/json.js";
import { behaviorNamed } from "../choice/behaviors.js";
import { parseSettings, requireObject, type SettingsPolicy } from "./parse.js";
import type { BehaviorEntry, Settings } from "./schema.js";
import { unknownKeyWarnings } from "./warnings.js";

const FORMAT = 1;
/** What a standard and an advanced parameter hold. */
const STANDARD_BYTES = 4096;
const MAX_STORED_BYTES = 8192;

/** Stored only when in use, so that an earlier release reads the parameter without a warning. */
const LATER_SETTINGS = ["opening_visit", "return_minutes", "return_spread", "buy_box"] as const;

let parsedDefaults: Settings | undefined;

/** Parsed at the first write, since a visit only reads. */
function defaultSettings(): Settings {
  parsedDefaults ??= parseSettings();
  return parsedDefaults;
}

const storedEntry = (entry: BehaviorEntry): BehaviorEntry => ({
  ...entry,
  patience: entry.patience || undefined,
  sees: entry.sees === "all" ? undefined : entry.sees,
});

function withoutUnusedAdditions(settings: Settings): object {
  const unused = LATER_SETTINGS.filter((key) => settings[key] === defaultSettings()[key]);
  return {
    ...settings,
    behaviors: settings.behaviors.map(storedEntry),
    ...Object.fromEntries(unused.map((key) => [key, undefined])),
  };
}

// Parameter Store refuses "{{…}}". In JSON that can only open inside a string, where an escape reads the same.
const serialize = (settings: object): string =>
  JSON.stringify({ format: FORMAT, settings }).replace(/(?<=\{)\{/g, "\\u007b");

function differences(values: object, defaults: Record<string, unknown>): object {
  return Object.fromEntries(Object.entries(values).filter(([key, value]) => !isSameJson(value, defaults[key])));
}

/** Reads the same, and does not grow when a release adds a setting. The default addresses vary, so they stay. */
function withoutDefaults(settings: Settings): object {
  const behaviors = settings.behaviors.map((entry) => {
    const own = differences(entry.settings, behaviorNamed(entry.name).schema.parse({}));
    return { ...storedEntry(entry), settings: Object.keys(own).length > 0 ? own : undefined };
  });
  return differences({ ...settings, behaviors }, { ...defaultSettings(), marketplace_url: "", producer_url: "" });
}

/** Whole while that is small, for people who edit the parameter. */
export function toStoredForm(settings: Settings): string {
  const whole = serialize(withoutUnusedAdditions(settings));
  const text = byteLength(whole) <= STANDARD_BYTES ? whole : serialize(withoutDefaults(settings));
  const bytes = byteLength(text);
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
