import type { Context } from "../context.js";
import { ConsumerError, describeError } from "../errors.js";
import { marketplaceKey } from "../marketplace/endpoint.js";
import type { Parameter } from "../ports.js";
import { parseSettings } from "../settings/parse.js";
import { applyPatch } from "../settings/patch.js";
import type { Settings } from "../settings/schema.js";
import { fromStoredForm, toStoredForm } from "../settings/stored-form.js";
import { type ControlState, NOTICE_MS, settingsVersion } from "../store/control.js";
import { withLock } from "../store/lock.js";
import { settingsCopy } from "../store/settings-reader.js";
import { applySettings } from "./timeline.js";

// Parameter Store holds the settings and their history. The control item says which version is in force.

const LOCK_WAIT_MS = 15_000;
const READ_TIMEOUT_MS = 1000;

export interface SettingsView {
  state: ControlState;
  settings: Settings;
  /** About the stored text or the change, as opposed to the settings themselves. */
  warnings: string[];
  /** Whether this call put a new version in force. */
  changed: boolean;
}

export const withSettingsLock = <T>(context: Context, work: () => Promise<T>): Promise<T> =>
  withLock(context, "settings", { giveUpAt: context.clock.now() + LOCK_WAIT_MS }, work);

function putInForce(context: Context, state: ControlState, version: number, text: string): ControlState {
  const { settings } = fromStoredForm(text, context.config.policy);
  const now = context.clock.now();
  const marketplace = marketplaceKey(settings.marketplace_url);
  const moved = marketplace !== marketplaceKey(settingsCopy(state, context.config).marketplace_url);
  return {
    ...state,
    settings: { version, text, publishedAt: now },
    settingsProblem: undefined,
    run: state.run && applySettings(state.run, settings, now + NOTICE_MS),
    registration: state.registration?.marketplace === marketplace ? state.registration : undefined,
    pause: moved ? undefined : state.pause,
  };
}

/** Versions start again at 1 when the parameter is deleted and made anew, and a read can lag behind a write. */
function isNewer({ version, value, modifiedAt }: Parameter, { settings }: ControlState): boolean {
  if (!settings || version > settings.version) return true;
  return modifiedAt > settings.publishedAt && (version !== settings.version || value !== settings.text);
}

function reconcile(context: Context, state: ControlState, parameter: Parameter | undefined): ControlState {
  const withProblem = (problem?: string): ControlState => {
    const settingsProblem =
      problem && `${problem}; the last good settings (version ${settingsVersion(state)}) are in use`;
    return settingsProblem === state.settingsProblem ? state : { ...state, settingsProblem };
  };
  if (!parameter) return withProblem(state.settings && "the settings are missing from Parameter Store");
  if (!isNewer(parameter, state)) return withProblem();
  try {
    return putInForce(context, state, parameter.version, parameter.value);
  } catch (error) {
    const cause = describeError(error).slice(0, 500);
    return withProblem(`version ${parameter.version} of the settings in Parameter Store is invalid (${cause})`);
  }
}

/** The settings in force, after taking up any edit made directly in Parameter Store. */
export async function syncSettings(context: Context): Promise<SettingsView & { unreadable?: string }> {
  const { config, control, parameters } = context;
  let unreadable: string | undefined;
  let changed = false;
  const state = await control.update(async (state) => {
    let parameter: Parameter | undefined;
    unreadable = undefined;
    try {
      parameter = await parameters.get(config.settingsParameter, { timeoutMs: READ_TIMEOUT_MS });
    } catch (error) {
      unreadable = `Parameter Store cannot be read (${describeError(error)}); the last good settings are in use`;
      return undefined;
    }
    const next = reconcile(context, state, parameter);
    changed ||= next.settings !== state.settings;
    return next === state ? undefined : next;
  });
  const ignoredKeys = state.settings ? fromStoredForm(state.settings.text).warnings : [];
  const warnings = [unreadable, state.settingsProblem, ...ignoredKeys].filter((text) => text !== undefined);
  return { state, settings: settingsCopy(state, config), warnings, changed, unreadable };
}

/** Changes the given keys and keeps the others. The caller holds the settings lock: a put cannot be conditional. */
export async function storeSettings(context: Context, patch: unknown): Promise<SettingsView> {
  const current = await syncSettings(context);
  const { settings, warnings } = applyPatch(current.settings, patch, context.config.policy);
  const text = toStoredForm(settings);
  if (text === current.state.settings?.text && !current.state.settingsProblem) {
    return { ...current, warnings: [...warnings, ...current.warnings] };
  }
  // Writing blind could undo an edit that was made there.
  if (current.unreadable) throw new ConsumerError(503, `nothing was changed: ${current.unreadable}`);
  const version = await context.parameters.put(context.config.settingsParameter, text).catch((error) => {
    throw new ConsumerError(503, `Parameter Store did not confirm the change (${describeError(error)}); try again`);
  });
  const state = await context.control.update((state) => {
    const overtaken = state.settings?.publishedAt !== current.state.settings?.publishedAt;
    return overtaken && settingsVersion(state) >= version ? undefined : putInForce(context, state, version, text);
  });
  return { state, settings, warnings, changed: true };
}

/** Version 0 stands for the defaults, which are in force until something is stored. */
export async function settingsOfVersion(context: Context, version: number): Promise<Settings> {
  const { settingsParameter, policy } = context.config;
  if (version === 0) return parseSettings({}, policy);
  const parameter = await context.parameters.get(settingsParameter, { version });
  if (!parameter) throw new ConsumerError(404, `there is no settings version ${version}; the last 100 are kept`);
  return fromStoredForm(parameter.value, policy).settings;
}
