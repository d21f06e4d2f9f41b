import * as z from "zod";
import { runSchema } from "../run/run.js";
import { SharedDocument, type StorePorts } from "./document.js";

/** A visit starts on a view of the control item that is at most this old. */
export const VISIT_VIEW_MS = 400;
/** A stop or a new rate is set this far ahead, so that every visitor knows of it in time. */
export const NOTICE_MS = 700;

const identitySchema = z.object({ consumerUrl: z.string(), name: z.string(), description: z.string() });
const registrationSchema = z.object({
  /** The marketplace that issued the token, and the only one that may see it. */
  marketplace: z.string(),
  id: z.union([z.string(), z.number()]),
  token: z.string(),
});

const controlSchema = z.object({
  /** The version in force and a copy of it: the last good settings. Absent until some are stored. */
  settings: z.object({ version: z.int(), text: z.string(), publishedAt: z.number() }).optional(),
  /** Why the parameter's latest version is not in force. */
  settingsProblem: z.string().optional(),
  /** The latest run, whether or not it has ended. */
  run: runSchema.optional(),
  planner: z.object({ owner: z.string(), run: z.string(), epoch: z.int(), until: z.number() }).optional(),
  /** As given to `POST /register`. */
  identity: identitySchema.optional(),
  registration: registrationSchema.optional(),
  pause: z.object({ until: z.number(), reason: z.string() }).optional(),
  /** Changes when cached producer prices are to be forgotten. */
  producerCacheKey: z.string().optional(),
});

export type Identity = z.infer<typeof identitySchema>;
export type Registration = z.infer<typeof registrationSchema>;
/** All that the functions must agree on. It is one item, so one read tells a visitor everything. */
export type ControlState = z.infer<typeof controlSchema>;
export type Control = SharedDocument<ControlState>;

export const openControl = (ports: StorePorts): Control =>
  new SharedDocument(ports, { partition: "control", sort: "control" }, controlSchema, () => ({}));

export const settingsVersion = (state: ControlState): number => state.settings?.version ?? 0;

export const activePause = ({ pause }: ControlState, now: number): ControlState["pause"] =>
  pause && pause.until > now ? pause : undefined;
