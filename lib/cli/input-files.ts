import { readFileSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { describeFileError, errorCode, InvalidInputError } from "../base/errors.js";
import { parseInput } from "../base/fields.js";
import { decodeJson, isRecord, MAX_JSON_BYTES } from "../base/json.js";
import { printable } from "../base/text/redact.js";
import { overlaySettings } from "../demand/settings/overlay.js";
import { parseSettings, requireObject } from "../demand/settings/parse.js";
import { DEMO_SCENARIO } from "../market/scenario/demo-scenario.js";
import type { Scenario, ScenarioInput } from "../market/scenario/scenario.js";
import { scenarioSchema } from "../market/scenario/scenario.js";
import { scenarioWarnings } from "../market/warnings/scenario-warnings.js";
import type { Flag } from "./command.js";

function readJsonFile<T>(path: string, check: (json: unknown) => T): T {
  try {
    if (statSync(path).size > MAX_JSON_BYTES) throw new Error("the file is larger than the limit of 1 MB");
    return check(decodeJson(readFileSync(path)));
  } catch (error) {
    throw new InvalidInputError(`${path}: ${describeFileError(error)}`);
  }
}

/** The keys in the file, checked before anything is started. */
export const readSettingsFile = (path: string): Record<string, unknown> =>
  readJsonFile(path, (json) => {
    parseSettings(json);
    return requireObject(json);
  });

export interface ScenarioFile {
  /** As it stands in the file. */
  input: ScenarioInput;
  scenario: Scenario;
  /** Where its programs run. */
  folder: string;
  warnings: string[];
}

export const SETTINGS_FLAG: Flag = {
  value: "FILE",
  help: "override the scenario's settings with those in this file, such as one from fit",
};

/** Without a path, the demo's market for a day. */
export function readScenario(path: string | undefined, settingsPath?: string): ScenarioFile {
  const overlay = settingsPath === undefined ? undefined : readSettingsFile(settingsPath);
  const check = (file: unknown): ScenarioFile => {
    const json =
      overlay && isRecord(file)
        ? { ...file, settings: overlaySettings(requireObject(file.settings ?? {}), overlay) }
        : file;
    const scenario = parseInput(scenarioSchema, json);
    return {
      input: json as ScenarioInput,
      scenario,
      folder: resolve(dirname(path ?? ".")),
      warnings: scenarioWarnings(json, scenario),
    };
  };
  return path === undefined
    ? check({ ...DEMO_SCENARIO, settings: { seed: 1, duration_minutes: 1440 } })
    : readJsonFile(path, check);
}

/** Has any error name the folder. */
export async function inOutputFolder<T>(folder: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw new InvalidInputError(
      `--output ${folder}: ${errorCode(error) === "EEXIST" ? "it is a file, not a folder" : describeFileError(error)}`,
    );
  }
}

export function printWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) console.error(`Warning: ${printable(warning)}`);
}
