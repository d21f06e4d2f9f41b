import { defineCommand } from "./command.js";
import { requireFiles, runExperiment } from "./experiment.js";
import { experimentFlags, experimentSchema } from "./experiment-flags.js";
import { RUNS_PROGRAMS } from "./play-flags.js";

export const command = defineCommand({
  usage: "SCENARIO [options]",
  files: 1,
  flags: {
    field: { help: "let a standard set of built-in strategies enter too, each with the first merchant's offers" },
    ...experimentFlags,
  },
  schema: experimentSchema,
  notes: RUNS_PROGRAMS,
  run: (values, paths) =>
    runExperiment("tournament", requireFiles(paths, 1, "the scenario whose merchants take part"), values),
});
