import { auditFields } from "../market/audit/plan.js";
import { defineCommand } from "./command.js";
import { requireFiles, runExperiment } from "./experiment.js";
import { experimentFlags, experimentSchema } from "./experiment-flags.js";
import { RUNS_PROGRAMS } from "./play-flags.js";

export const command = defineCommand({
  usage: "SCENARIO [options]",
  files: 1,
  flags: {
    merchant: {
      value: "NAME",
      help: "the merchant to audit; default the first that a program plays, or else the first",
    },
    at: {
      value: "STEP",
      help: "when the merchant is forced to deviate: a step, or below 1 a share of the episode; default 0.5",
    },
    discount: { value: "FACTOR", help: "the discount factor a step, for what that deviation gains; default 1" },
    ...experimentFlags,
  },
  schema: experimentSchema.safeExtend(auditFields),
  notes: RUNS_PROGRAMS,
  run: (values, paths) => runExperiment("audit", requireFiles(paths, 1, "the scenario to audit"), values),
});
