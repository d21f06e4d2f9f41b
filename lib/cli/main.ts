#!/usr/bin/env node
import { runProgram, SIMULATOR_COMMANDS } from "./program.js";

// package.json pins SDK releases that support Node 20, so their notice about later ones is of no use to the user.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";

await runProgram("pricewars-consumer", {
  start: { summary: "run the consumer on this machine, by default with a demo", load: () => import("./start.js") },
  ...SIMULATOR_COMMANDS,
  export: { summary: "write the records of a run as CSV or JSON lines", load: () => import("./export.js") },
  fit: { summary: "learn shoppers from sales data", load: () => import("./fit.js") },
});
