import { isoTime } from "../clock.js";
import type { Context, PlanningContext } from "../context.js";
import { describeError } from "../errors.js";
import { probeMarketplace, unregister } from "../marketplace/client.js";
import { marketplaceKey } from "../marketplace/endpoint.js";
import { applyPatch } from "../settings/patch.js";
import { toStoredForm } from "../settings/stored-form.js";
import { type Identity, NOTICE_MS, type Registration, settingsVersion } from "../store/control.js";
import { breakLocks } from "../store/lock.js";
import { settingsCopy } from "../store/settings-reader.js";
import { planPromptly } from "./planner.js";
import { createRun, isRunning, stopAt } from "./run.js";
import { type SettingsView, storeSettings, syncSettings, withSettingsLock } from "./settings-store.js";

/** Time for the first timers to be sent and delivered. */
const START_LEAD_MS = 250;
const REGISTER_WAIT_MS = 12_000;

/** The change has been made by now, so a failure to plan is a warning: the next tick plans again. */
async function planAfter(context: PlanningContext, view: SettingsView): Promise<SettingsView> {
  if (!view.changed || !isRunning(view.state.run, context.clock.now())) return view;
  try {
    await planPromptly(context);
    return view;
  } catch (error) {
    const warning = `visits could not be queued (${describeError(error)}); this is tried again within a minute`;
    return { ...view, warnings: [...view.warnings, warning] };
  }
}

export async function readSettings(context: PlanningContext): Promise<SettingsView> {
  return planAfter(context, await syncSettings(context));
}

export async function changeSettings(context: PlanningContext, patch: unknown): Promise<SettingsView> {
  return planAfter(context, await withSettingsLock(context, () => storeSettings(context, patch)));
}

/** Stores the change, registers if need be, and replaces any run with a new one. */
export async function startRun(context: PlanningContext, patch: unknown): Promise<SettingsView> {
  const { clock, control, runs, registrar } = context;
  const view = await withSettingsLock(context, () => storeSettings(context, patch));
  const url = view.settings.marketplace_url;
  try {
    if (view.state.registration?.marketplace === marketplaceKey(url)) await probeMarketplace(context, url);
    await registrar.ensure(view.state, url, clock.now() + REGISTER_WAIT_MS);
  } catch (error) {
    // A run that was going on carries on, under the settings that were just stored.
    await planAfter(context, view);
    throw error;
  }

  const state = await withSettingsLock(context, () => {
    const id = `${isoTime(clock.now()).replace(/[-:.Z]/g, "")}-${context.newId().slice(0, 4)}`;
    return control.update(async (state) => {
      if (state.run?.id === id) return undefined;
      const settings = settingsCopy(state, context.config);
      const startedAt = clock.now() + (isRunning(state.run, clock.now()) ? NOTICE_MS : START_LEAD_MS);
      const seed = settings.seed ?? context.newSeed();
      const run = createRun({ id, seed, startedAt, settingsVersion: settingsVersion(state) }, settings);
      await Promise.all([
        state.run && runs.close(stopAt(state.run, startedAt)),
        runs.open(run, toStoredForm(settings)),
      ]);
      return { ...state, run, pause: undefined };
    });
  });
  return planAfter(context, { ...view, state, changed: true });
}

/** Returns once the stop has taken hold. */
export async function stopRun({ control, clock }: Context): Promise<void> {
  const { run } = await control.update((state) =>
    state.run && isRunning(state.run, clock.now())
      ? { ...state, run: stopAt(state.run, clock.now() + NOTICE_MS) }
      : undefined,
  );
  // Visitors act on a view of the control item that may be a second old.
  if (run && (run.stoppedAt ?? run.endsAt ?? 0) > clock.now() - NOTICE_MS) await clock.sleep(NOTICE_MS);
}

/** Registers anew, and on success makes that marketplace the one in the settings. */
export async function register(
  context: PlanningContext,
  given: string | undefined,
  identity: Identity,
): Promise<Registration> {
  let view = await readSettings(context);
  const url = given ?? view.settings.marketplace_url;
  const patch = { marketplace_url: url };
  toStoredForm(applyPatch(view.settings, patch, context.config.policy).settings);
  const registration = await withSettingsLock(context, () =>
    context.registrar.replace(url, identity, context.clock.now() + REGISTER_WAIT_MS, async () => {
      view = await storeSettings(context, patch);
    }),
  );
  await planAfter(context, view);
  return registration;
}

/** Stops, and returns the marketplace's status code: 404 if we were not registered. */
export async function stopAndUnregister(context: Context): Promise<number> {
  await stopRun(context);
  const { registration } = (await context.control.read()).value;
  if (!registration) return 404;
  const status = await unregister(context, registration);
  // After a server error the registration may still stand, and keeping it lets the caller try again.
  if (status < 500 && status !== 429) {
    await context.control.update((state) =>
      state.registration?.token === registration.token ? { ...state, registration: undefined } : undefined,
    );
  }
  return status;
}

/** For a restart that lost the queue and every process: frees the locks, and has the timers sent again. */
export async function recoverFromRestart(context: Context): Promise<void> {
  await breakLocks(context);
  await context.control.update(
    (state) => state.run && { ...state, planner: undefined, run: { ...state.run, planned: state.run.checkpoint } },
  );
}
