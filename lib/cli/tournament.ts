import { defineCommand } from "./command.js";
import { requireFiles, runExperiment } from "./experiment.js";
import { experimentFlags, experimentSchema } from "./experiment-flags.js";
import { RUNS_PROGRAMS } from "./play-flags.js";

export const command = defineCommand({
  usage: "SCENARIO [options]",
  files: 1,
  flags: {
    field: { help: "add the built-in strategies of the field as entrants, with the first merchant's offers" },
    ...experimentFlags,
  },
  schema: experimentSchema,
  notes: RUNS_PROGRAMS,
  run: (values, paths) =>
    runExperiment("tournament", requireFiles(paths, 1, "the scenario whose merchants take part"), values),
});
