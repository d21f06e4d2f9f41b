import * as z from "zod";
import { numeric } from "../base/fields.js";
import type { Flag } from "./command.js";
import { SETTINGS_FLAG } from "./input-files.js";

// The flags of every command that plays episodes.

export const PLAY_FLAGS: Record<string, Flag> = {
  seed: {
    value: "N",
    help: "the random seed of the first episode, to which each later one adds 1; default the scenario's seed, or a random one",
  },
  settings: SETTINGS_FLAG,
  json: { help: "print the result as JSON" },
  "bot-timeout": { value: "SECONDS", help: "how long a bot may be silent; default 30" },
  "bot-save-timeout": { value: "SECONDS", help: "how long a bot may take to save and exit; default 5" },
};

export const PLAY_FIELDS = {
  seed: numeric({ whole: true }).optional(),
  settings: z.string().optional(),
  output: z.string().min(1, { error: "must name a folder" }).optional(),
  json: z.boolean().default(false),
  "bot-timeout": numeric({ above: 0, max: 1e6 }).default(30),
  "bot-save-timeout": numeric({ above: 0, max: 1e6 }).default(5),
};

export const RUNS_PROGRAMS = "A scenario can run programs, so use only those that you trust.";
