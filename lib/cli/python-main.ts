import { runProgram, SIMULATOR_COMMANDS } from "./program.js";

// The one file that the Python package carries: the commands, their worker, and the environments' server.

const [role] = process.argv.slice(2);
if (role === "batch") await (await import("./serve-batch.js")).serveBatch();
else if (role === "worker") await import("./match-worker.js");
else await runProgram("pricewars", SIMULATOR_COMMANDS);
