import { defineCommand } from "./command.js";
import { experimentFlags, experimentSchema, requireFiles, runExperiment } from "./experiment.js";
import { RUNS_PROGRAMS } from "./play-flags.js";

export const command = defineCommand({
  usage: "A B [options]",
  files: 2,
  flags: experimentFlags,
  schema: experimentSchema,
  notes: RUNS_PROGRAMS,
  run: (values, paths) => runExperiment("compare", requireFiles(paths, 2, "the two scenarios to compare"), values),
});
