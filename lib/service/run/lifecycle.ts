import { backoffMs, isoTime } from "../../base/clock.js";
import { describeError, UpstreamError } from "../../base/errors.js";
import { NOTICE_MS } from "../../base/timings.js";
import { toStoredForm } from "../../demand/settings/stored-form.js";
import { type Books, fetchBooks } from "../../marketplace/books.js";
import { probeMarketplace, unregister } from "../../marketplace/client.js";
import { type ControlState, type Registration, scheduleHeldAt } from "../../state/control.js";
import type { Identity } from "../../state/identity.js";
import { breakSettingsLock, withSettingsLock } from "../../state/lock.js";
import type { StoredRun } from "../../state/run.js";
import { createRun, isRunning, stopAt } from "../../state/run.js";
import type { Context, PlanningContext } from "../context.js";
import { openBooks, refreshBooks } from "./books.js";
import { planPromptly } from "./planner.js";
import type { Commit } from "./settings-store.js";
import { prepareChange, type SettingsView, storeChange, syncSettings, whyRunCannotFollow } from "./settings-store.js";

/** Time for the first timers to be sent and delivered. */
const START_LEAD_MS = 250;
const STOP_ATTEMPTS = 5;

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
  const view = await withSettingsLock(context, async () => storeChange(context, await prepareChange(context, patch)));
  return planAfter(context, view);
}

/** The new settings and the new run take effect in one write, so the old run never sees them. */
function replacingRun(context: Context, opening: Books | undefined): Commit {
  const { clock, runs } = context;
  const id = `${isoTime(clock.now()).replace(/[-:.Z]/g, "")}-${context.newId().slice(0, 4)}`;
  return async (before, publish) => {
    if (before.run?.id === id) return before;
    const replaced = before.run && (await runs.seal(before.run, before.settings));
    const state = await publish({ ...before, run: undefined });
    const { settings, version } = context.settings.inForce(state);
    const startedAt = clock.now() + (isRunning(replaced, clock.now()) ? NOTICE_MS : START_LEAD_MS);
    const seed = settings.seed ?? context.newSeed();
    const run = createRun({ id, seed, startedAt, settingsVersion: version }, settings);
    await Promise.all([
      replaced && runs.close(stopAt(replaced, startedAt)),
      runs.open(run, toStoredForm(settings)),
      opening && openBooks(context, run, opening),
    ]);
    return { ...state, run, pause: undefined, hold: undefined };
  };
}

/** Stores the change, registers if need be, and replaces any run with a new one. */
export async function startRun(context: PlanningContext, patch: unknown): Promise<SettingsView> {
  const { registrar } = context;
  let failure: unknown;
  let replaced: StoredRun | undefined;
  const view = await withSettingsLock(context, async () => {
    const change = await prepareChange(context, patch, true);
    const url = change.settings.marketplace_url;
    const start = async (): Promise<SettingsView> => {
      const opening = await fetchBooks(context, url);
      if (opening) replaced = change.current.state.run;
      return storeChange(context, change, replacingRun(context, opening));
    };
    try {
      if (!registrar.isCurrent(change.current.state, url))
        return (await registrar.replace(url, undefined, start)).result;
      await probeMarketplace(context, url);
      return await start();
    } catch (error) {
      if (!(error instanceof UpstreamError) || whyRunCannotFollow(context, change.current.state, change.settings))
        throw error;
      // The settings are kept all the same, and a run that was going on carries on under them.
      failure = error;
      return storeChange(context, change);
    }
  });
  // The last run's books must not take in the new run's sales. If this fails, the next tick closes them.
  const closing = replaced && refreshBooks(context, view.state, replaced).catch(() => undefined);
  const [planned] = await Promise.all([planAfter(context, { ...view, changed: view.changed || !failure }), closing]);
  if (failure) throw failure;
  return planned;
}

/**
 * Stops the run and holds the plain schedule. Returns once that has taken effect. It needs neither a lock, nor Parameter
 * Store, nor the marketplace.
 */
export async function stopRun({ control, clock, config, jitter }: Context): Promise<void> {
  const stop = (state: ControlState): ControlState | undefined => {
    const at = clock.now() + NOTICE_MS;
    const isHeld = scheduleHeldAt(state, config.visitRate) !== undefined;
    if (isHeld && !isRunning(state.run, clock.now())) return undefined;
    const hold = { at, hadSchedule: config.visitRate !== undefined };
    return { ...state, run: state.run && stopAt(state.run, at), hold };
  };
  for (let attempt = 0; ; attempt++) {
    try {
      const { hold } = await control.update(stop);
      if (hold && hold.at > clock.now() - NOTICE_MS) await clock.sleep(NOTICE_MS);
      return;
    } catch (error) {
      if (attempt === STOP_ATTEMPTS - 1) throw error;
      await clock.sleep(backoffMs(attempt, 200, 2000, jitter));
    }
  }
}

/** Registers anew, and on success makes that marketplace the one in the settings. Without a `url`, it stays. */
export async function register(
  context: PlanningContext,
  url: string | undefined,
  identity: Identity,
): Promise<Registration> {
  const { registration, result } = await withSettingsLock(context, async () => {
    const change = await prepareChange(context, url ? { marketplace_url: url } : {});
    return context.registrar.replace(change.settings.marketplace_url, identity, () => storeChange(context, change));
  });
  await planAfter(context, result);
  return registration;
}

/** If we are registered under an address that is no longer ours, registers anew, so that the platform finds us. */
export async function followOwnAddress(context: Context): Promise<void> {
  const { value: state } = await context.control.read();
  const url = context.settings.inForce(state).settings.marketplace_url;
  if (!state.registration || context.registrar.isCurrent(state, url)) return;
  await context.registrar
    .replace(url, undefined, async () => undefined)
    .catch((error) => {
      context.log.warn({ cause: describeError(error) }, "could not register the new address; the next run tries again");
    });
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
  const restartedAt = context.clock.now();
  await breakSettingsLock(context);
  await context.control.update(({ planner, registering, run, ...rest }) =>
    run || registering ? { ...rest, run: run && { ...run, planned: run.checkpoint, restartedAt } } : undefined,
  );
}
