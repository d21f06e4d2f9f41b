import { decodeJson, isRecord } from "../base/json.js";
import type { RateProfile } from "../demand/arrivals/rate-profile.js";
import type { BehaviorEntry, Settings } from "../demand/settings/schema.js";
import { segmentNames } from "../demand/settings/segment-names.js";
import { hints } from "./form/hints.js";

// Settings as they go into a file, a comparison or a repeated run.

export type Portable = Omit<Settings, "marketplace_url" | "producer_url">;

const ADDRESSES = ["marketplace_url", "producer_url"];

/** At weight 0, an entry with a label or settings of its own is switched off, not unused. */
export function isInUse({ name, label, amount, patience, sees, settings }: BehaviorEntry): boolean {
  const defaults = hints.catalogue.find((known) => known.name === name)?.settings;
  return (
    amount > 0 ||
    Boolean(patience) ||
    sees === "buy_box" ||
    label !== undefined ||
    JSON.stringify(settings) !== JSON.stringify(defaults)
  );
}

const portableKeys = (): string[] => Object.keys(hints.settings).filter((key) => !ADDRESSES.includes(key));

/** Without the addresses, which belong to the installation and may hold passwords. */
export function portable(document: Settings & { warnings?: string[] }): Portable {
  const { marketplace_url: _marketplace, producer_url: _producer, warnings: _warnings, ...rest } = document;
  const mix: BehaviorEntry[] = rest.behaviors;
  return {
    ...rest,
    behaviors: mix.filter(isInUse).map(({ name, label, amount, patience, sees, settings, fit }) => ({
      name,
      label,
      amount,
      patience,
      sees,
      settings,
      fit,
    })),
  };
}

/** The change that makes a file's settings the only ones. A scenario's file will do too. */
export function patchFromFile(bytes: Uint8Array): object {
  const document = decodeJson(bytes);
  const given = isRecord(document) && isRecord(document.settings) ? document.settings : document;
  if (!isRecord(given) || !portableKeys().some((key) => key in given)) throw new Error("it holds no settings");
  const defaults = portableKeys().map((key) => [key, null]);
  return Object.fromEntries([...defaults, ...Object.entries(given).filter(([key]) => !ADDRESSES.includes(key))]);
}

/** Each value by itself, under its path. A segment goes by its name, so that its place in the mix does not count. */
function leavesOf({ behaviors, rate_profile, ...rest }: Portable): Map<string, string> {
  const leaves = new Map<string, string>();
  const add = (path: string, value: unknown): void => {
    if (isRecord(value)) for (const [key, below] of Object.entries(value)) add(`${path} › ${key}`, below);
    else if (value !== null && value !== undefined) leaves.set(path, String(value));
  };
  for (const [key, value] of Object.entries(rest)) add(key, value);
  add("rate_profile", rate_profile && describeProfile(rate_profile));
  for (const [i, segment] of segmentNames(behaviors).entries()) {
    const { name, amount, patience, sees, settings } = behaviors[i] as BehaviorEntry;
    add(segment, {
      behavior: name === segment ? null : name,
      weight: amount,
      patience: patience || null,
      sees: sees === "all" ? null : sees,
      ...settings,
    });
  }
  return leaves;
}

const describeProfile = ({ points, repeat }: RateProfile): string =>
  points.map(({ minute, factor }) => `${factor}× at minute ${minute}`).join(", ") + (repeat ? ", repeated" : "");

export const listSettings = (settings: Settings): [path: string, value: string][] => [...leavesOf(portable(settings))];

export function differingSettings(
  first: Settings,
  second: Settings,
): [path: string, first?: string, second?: string][] {
  const [a, b] = [first, second].map(
    (settings) => new Map([["marketplace_url", settings.marketplace_url], ...listSettings(settings)]),
  ) as [Map<string, string>, Map<string, string>];
  return [...new Set([...a.keys(), ...b.keys()])]
    .filter((path) => a.get(path) !== b.get(path))
    .map((path) => [path, a.get(path), b.get(path)]);
}
