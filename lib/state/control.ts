import * as z from "zod";
import type { Codec, StorePorts } from "./document.js";
import { SharedDocument } from "./document.js";
import { identitySchema, openIdentity } from "./identity.js";
import type { ProfileStore } from "./profiles.js";
import { runSchema } from "./run.js";

const registrationSchema = z.object({
  /** The marketplace that issued the token, and the only one that may see it. */
  marketplace: z.string(),
  id: z.union([z.string(), z.number()]),
  token: z.string(),
  /** As in `Identity`. */
  configuredAs: z.string().optional(),
});

/** A version of the settings, in its stored form. */
export const storedSettingsSchema = z.object({ version: z.int(), text: z.string() });

const controlSchema = z.object({
  /** The version in force and a copy of it: the last good settings. Absent until some are stored. */
  settings: storedSettingsSchema.extend({ publishedAt: z.number() }).optional(),
  /** Why the parameter's latest version is not in force. */
  settingsProblem: z.string().optional(),
  /** The latest run, whether or not it has ended. */
  run: runSchema.optional(),
  /** This run and all before it have their final summaries. */
  settledUpTo: z.string().optional(),
  planner: z.object({ owner: z.string(), run: z.string(), epoch: z.int(), until: z.number() }).optional(),
  /** Format 1 only. The next write moves it to its own item. */
  identity: identitySchema.optional(),
  registration: registrationSchema.optional(),
  /** The lease of whoever is registering. It is here so that visits learn of it without a further read. */
  registering: z.object({ owner: z.string(), since: z.number(), until: z.number() }).optional(),
  pause: z.object({ until: z.number(), reason: z.string() }).optional(),
  /** A stop holds the plain schedule from `at` until the next start. */
  hold: z.object({ at: z.number(), hadSchedule: z.boolean() }).optional(),
  /** Changes when cached producer prices are to be forgotten. */
  producerCacheKey: z.string().optional(),
});

export type Registration = z.infer<typeof registrationSchema>;
export type StoredSettings = z.infer<typeof storedSettingsSchema>;
/** All that the functions must agree on. It is one item, so one read tells a visit everything. */
export type ControlState = z.infer<typeof controlSchema>;
export type Control = SharedDocument<ControlState>;

/** The settings' text is the attachment, since inside JSON its escapes could double its size. Format 1 has it inside. */
const controlCodec = (ports: StorePorts, profiles: ProfileStore): Codec<ControlState> => ({
  decode({ value, attachment }) {
    const fields = JSON.parse(value);
    if (attachment) fields.settings.text = Buffer.from(attachment).toString();
    return controlSchema.parse(fields);
  },
  async encode({ identity, settings, run, ...rest }) {
    if (identity) await openIdentity(ports).update((stored) => (stored ? undefined : identity));
    const slim = { settings: settings && { ...settings, text: undefined }, run: run && (await profiles.shrink(run)) };
    return { value: JSON.stringify({ ...slim, ...rest }), attachment: settings && Buffer.from(settings.text) };
  },
});

export const openControl = (ports: StorePorts, profiles: ProfileStore): Control =>
  new SharedDocument(ports, { partition: "control", sort: "control" }, controlCodec(ports, profiles), () => ({}));

export const settingsVersion = (state: ControlState): number => state.settings?.version ?? 0;

export const activePause = ({ pause }: ControlState, now: number): ControlState["pause"] =>
  pause && pause.until > now ? pause : undefined;

/** From when the plain schedule is held, if it is. One that a later deploy has added was never stopped. */
export const scheduleHeldAt = ({ hold }: ControlState, visitRate: string | undefined): number | undefined =>
  hold?.hadSchedule || visitRate === undefined ? hold?.at : undefined;
