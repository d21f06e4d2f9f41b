import { defineCommand } from "./command.js";
import { requireFiles, runExperiment } from "./experiment.js";
import { experimentFlags, experimentSchema } from "./experiment-flags.js";
import { RUNS_PROGRAMS } from "./play-flags.js";

export const command = defineCommand({
  usage: "A B [options]",
  files: 2,
  flags: {
    field: { help: "play the merchant that differs against each built-in strategy too" },
    merchant: { value: "NAME", help: "the merchant that the comparison is about; default the one that differs" },
    ...experimentFlags,
  },
  schema: experimentSchema,
  notes: RUNS_PROGRAMS,
  run: (values, paths) => runExperiment("compare", requireFiles(paths, 2, "the two scenarios to compare"), values),
});
