import { availableParallelism } from "node:os";
import * as z from "zod";
import { numeric } from "../base/fields.js";
import { experimentFields } from "../market/experiments/experiment.js";
import type { Shard } from "../simulate/matches/match-files.js";
import type { Flag } from "./command.js";
import { PLAY_FIELDS, PLAY_FLAGS } from "./play-flags.js";

// The flags of `compare`, `tournament` and `audit`.

export const experimentFlags: Record<string, Flag> = {
  episodes: { value: "N", help: "how often each match is played, each time with new shoppers; default 20" },
  "until-settled": {
    help: "play 20, 40, 80, … episodes until the result is clear, but at most --episodes, whose default is then 1280",
  },
  jobs: { value: "N", help: "matches at a time; default one for each core" },
  "warm-up": { value: "N", help: "episodes that a bot plays before each match, which do not count" },
  output: { value: "DIR", help: "keep the matches and a report here; the same command then resumes" },
  shard: { value: "K/N", help: "play only every Nth match, from the Kth, into a file of its own" },
  ...PLAY_FLAGS,
};

const SHARD_RULE = "must be K/N with K from 1 to N, such as 3/8";

export const experimentSchema = z
  .object({
    ...PLAY_FIELDS,
    episodes: experimentFields.episodes,
    jobs: numeric({ min: 1, max: 1024, whole: true }).default(availableParallelism()),
    "warm-up": numeric({ min: 0, max: 1e6, whole: true }).default(0),
    field: z.boolean().default(false),
    merchant: z.string().optional(),
    "until-settled": z.boolean().default(false),
    shard: z
      .string()
      .regex(/^\d+\/\d+$/, { error: SHARD_RULE })
      .transform((text): Shard => ({ number: Number(text.split("/")[0]), of: Number(text.split("/")[1]) }))
      .refine((shard) => shard.number >= 1 && shard.number <= shard.of, { error: SHARD_RULE })
      .optional(),
  })
  .refine(({ shard, output }) => !shard || output, { path: ["shard"], error: "needs --output" })
  .refine((values) => !(values.shard && values["until-settled"]), {
    path: ["shard"],
    error:
      "cannot go with --until-settled, since no shard sees all results; give the shards --episodes, and use --until-settled to sum up",
  });

export type ExperimentValues = z.output<typeof experimentSchema>;
