import { ConsumerError, describeError, InvalidInputError } from "../../base/errors.js";
import { isSameJson } from "../../base/json.js";
import type { Parameter } from "../../base/ports.js";
import { printable } from "../../base/text/redact.js";
import { NOTICE_MS, PARAMETER_READ_MS } from "../../base/timings.js";
import { whyPanelCannotChange } from "../../demand/settings/panel-size.js";
import { parseSettings } from "../../demand/settings/parse.js";
import { applyPatch } from "../../demand/settings/patch.js";
import type { Settings } from "../../demand/settings/schema.js";
import { fromStoredForm, toStoredForm } from "../../demand/settings/stored-form.js";
import { marketplaceKey } from "../../marketplace/endpoint.js";
import type { ControlState, StoredSettings } from "../../state/control.js";
import { settingsVersion } from "../../state/control.js";
import { isSettingsLockHeld } from "../../state/lock.js";
import type { StoredRun } from "../../state/run.js";
import { isRunning } from "../../state/run.js";
import { applySettings, catchUp } from "../../state/timeline.js";
import type { Context } from "../context.js";
import { writeFailure } from "../context.js";

// Parameter Store holds the settings and their history. The control item says which version is in force.

export interface SettingsView {
  state: ControlState;
  settings: Settings;
  /** About the stored text or the change, as opposed to the settings themselves. */
  warnings: string[];
  /** Whether this call put a new version in force. */
  changed: boolean;
}

/** A run that is going on follows the new settings. One that has ended keeps its own, for its last visits. */
async function runUnder(context: Context, state: ControlState, settings: Settings): Promise<StoredRun | undefined> {
  const { run } = state;
  const now = context.clock.now();
  if (!run) return undefined;
  if (!isRunning(run, now + NOTICE_MS)) return context.runs.seal(run, state.settings);
  return applySettings(catchUp(await context.profiles.expand(run), now), settings, now + NOTICE_MS);
}

/** Why the run that is going on cannot follow these settings, if it cannot. */
export function whyRunCannotFollow(context: Context, state: ControlState, settings: Settings): string | undefined {
  if (!isRunning(state.run, context.clock.now() + NOTICE_MS)) return undefined;
  return whyPanelCannotChange(context.settings.inForce(state).settings, settings);
}

async function putInForce(context: Context, state: ControlState, stored: StoredSettings): Promise<ControlState> {
  const { settings } = fromStoredForm(stored.text, context.config.policy);
  const marketplace = marketplaceKey(settings.marketplace_url);
  const moved = marketplace !== marketplaceKey(context.settings.inForce(state).settings.marketplace_url);
  return {
    ...state,
    settings: { ...stored, publishedAt: context.clock.now() },
    settingsProblem: undefined,
    run: await runUnder(context, state, settings),
    registration: state.registration?.marketplace === marketplace ? state.registration : undefined,
    pause: moved ? undefined : state.pause,
  };
}

/** Versions start again at 1 when the parameter is deleted and made anew, and a read can lag behind a write. */
function isNewer({ version, value, modifiedAt }: Parameter, { settings }: ControlState): boolean {
  if (!settings || version > settings.version) return true;
  return modifiedAt > settings.publishedAt && (version !== settings.version || value !== settings.text);
}

async function reconcile(
  context: Context,
  state: ControlState,
  parameter: Parameter | undefined,
  holdsLock: boolean,
): Promise<ControlState> {
  const withProblem = (problem?: string): ControlState => {
    const settingsProblem =
      problem && `${problem}; the last good settings (version ${settingsVersion(state)}) are in use`;
    return settingsProblem === state.settingsProblem ? state : { ...state, settingsProblem };
  };
  if (!parameter) return withProblem(state.settings && "the settings are missing from Parameter Store");
  if (!isNewer(parameter, state)) return withProblem();
  try {
    const refusal = whyRunCannotFollow(context, state, fromStoredForm(parameter.value, context.config.policy).settings);
    if (refusal)
      return withProblem(
        `version ${parameter.version} of the settings waits: ${refusal}; stop the run, and start a new one`,
      );
  } catch (error) {
    const cause = printable(describeError(error), 300);
    return withProblem(`version ${parameter.version} of the settings in Parameter Store is invalid (${cause})`);
  }
  // The holder is about to put this version in force itself, perhaps for a new run and not for this one.
  if (!holdsLock && (await isSettingsLockHeld(context))) return state;
  return putInForce(context, state, { version: parameter.version, text: parameter.value });
}

export interface SyncedSettings extends SettingsView {
  /** Why they may not be the latest in Parameter Store. */
  doubt?: string;
  /** A valid edit in Parameter Store that the run cannot follow, and that waits for its end. */
  waiting?: Settings;
}

function waitingEdit({ config }: Context, state: ControlState, parameter: Parameter | undefined): Settings | undefined {
  if (!state.settingsProblem || !parameter || !isNewer(parameter, state)) return undefined;
  try {
    return fromStoredForm(parameter.value, config.policy).settings;
  } catch {
    return undefined;
  }
}

/** The settings in force, after taking up any edit made directly in Parameter Store. It fails only if reading does. */
export async function syncSettings(context: Context, holdsLock = false): Promise<SyncedSettings> {
  const { config, control, parameters } = context;
  let doubt: string | undefined;
  let changed = false;
  let known: ControlState | undefined;
  let parameter: Parameter | undefined;
  const takeUp = async (state: ControlState): Promise<ControlState | undefined> => {
    known = state;
    doubt = undefined;
    try {
      parameter = await parameters.get(config.settingsParameter, { timeoutMs: PARAMETER_READ_MS });
    } catch (error) {
      doubt = `Parameter Store cannot be read (${describeError(error)}); the last good settings are in use`;
      return undefined;
    }
    const next = await reconcile(context, state, parameter, holdsLock);
    changed ||= next.settings !== state.settings;
    return next === state ? undefined : next;
  };
  const state = await control.update(takeUp).catch((error) => {
    if (!known) throw error;
    changed = false;
    doubt = `${writeFailure(context, error)}, so the latest settings are not in force yet`;
    return known;
  });
  const ignoredKeys = state.settings ? fromStoredForm(state.settings.text).warnings : [];
  const warnings = [doubt, state.settingsProblem, ...ignoredKeys].filter((text) => text !== undefined);
  return {
    state,
    settings: context.settings.inForce(state).settings,
    warnings,
    changed,
    doubt,
    waiting: waitingEdit(context, state, parameter),
  };
}

/** A valid change that has not been stored yet. */
export interface Change {
  current: SyncedSettings;
  settings: Settings;
  warnings: string[];
  /** The stored form, unless that is in force already. */
  text?: string;
  /** The stored form of an edit that goes on waiting, with the change in it too. */
  stillWaiting?: string;
}

/** Clients that send the whole document back undo an edit that they were never shown. */
function undoneEdits({ settings: inForce, waiting }: SyncedSettings, next: Settings): string[] {
  const keys = (Object.keys(inForce) as (keyof Settings)[]).filter(
    (key) => waiting && !isSameJson(waiting[key], inForce[key]) && !isSameJson(waiting[key], next[key]),
  );
  return keys.length > 0
    ? [
        `this request replaced the edit of ${keys.join(", ")} that waited in Parameter Store; GET /setting/history has it`,
      ]
    : [];
}

/**
 * The given keys over the others. An edit that waits in Parameter Store is kept: a new run takes it, and otherwise it
 * goes on waiting. The caller holds the settings lock until it has stored the change.
 */
export async function prepareChange(context: Context, patch: unknown, startsRun = false): Promise<Change> {
  const { policy } = context.config;
  const current = await syncSettings(context, true);
  const whole = applyPatch(current.waiting ?? current.settings, patch, policy);
  const warnings = [...whole.warnings, ...undoneEdits(current, whole.settings)];
  const waits = current.waiting && !startsRun && whyRunCannotFollow(context, current.state, whole.settings);
  const { settings } = waits ? applyPatch(current.settings, patch, policy) : whole;
  const text = toStoredForm(settings);
  const isUnchanged = waits ? isSameJson(whole.settings, current.waiting) : !current.state.settingsProblem;
  if (text === current.state.settings?.text && isUnchanged) {
    return { current, settings, warnings: [...warnings, ...current.warnings] };
  }
  // Writing blind could undo an edit that was made there.
  if (current.doubt) throw new ConsumerError(503, `nothing was changed: ${current.doubt}`);
  if (!waits) return { current, settings, warnings, text };
  const reminder = `the edit in Parameter Store still waits: ${waits}; stop the run, and start a new one`;
  return { current, settings, warnings: [...warnings, reminder], text, stillWaiting: toStoredForm(whole.settings) };
}

/** One step of a larger change of the control item: it calls `publish` to put the new settings in force. */
export type Commit = (
  state: ControlState,
  publish: (state: ControlState) => Promise<ControlState>,
) => Promise<ControlState>;

export async function storeChange(
  context: Context,
  { current, settings, warnings, text, stillWaiting }: Change,
  withNewRun?: Commit,
): Promise<SettingsView> {
  const refusal = !withNewRun && whyRunCannotFollow(context, current.state, settings);
  if (refusal)
    throw new InvalidInputError(`nothing was changed: ${refusal}; start a new run with these settings (POST /setting)`);
  const refuse = (error: unknown): never => {
    throw new ConsumerError(503, `Parameter Store did not confirm the change (${describeError(error)}); try again`);
  };
  const stored = text && {
    text,
    version: await context.parameters.put(context.config.settingsParameter, text).catch(refuse),
  };
  if (stillWaiting) await context.parameters.put(context.config.settingsParameter, stillWaiting).catch(refuse);
  const publish = async (state: ControlState): Promise<ControlState> => {
    const overtaken = state.settings?.publishedAt !== current.state.settings?.publishedAt;
    return !stored || (overtaken && settingsVersion(state) >= stored.version)
      ? state
      : putInForce(context, state, stored);
  };
  const state = await context.control.update(async (state) => {
    const next = await (withNewRun ? withNewRun(state, publish) : publish(state));
    return next === state ? undefined : next;
  });
  return { state, settings, warnings, changed: current.changed || text !== undefined };
}

/** Version 0 stands for the defaults, which are in force until something is stored. */
export async function settingsOfVersion(context: Context, version: number): Promise<Settings> {
  const { settingsParameter, policy } = context.config;
  if (version === 0) return parseSettings({}, policy);
  const parameter = await context.parameters.get(settingsParameter, { version });
  if (!parameter) throw new ConsumerError(404, `there is no settings version ${version}; the last 100 are kept`);
  return fromStoredForm(parameter.value, policy).settings;
}
