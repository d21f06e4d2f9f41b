import { constants } from "node:os";

/** Cleans up when the user or a supervisor ends the command, and then exits as a shell expects. */
export function onInterrupt(cleanUp: () => unknown): void {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(signal, () => {
      // Also if the work, which is being torn down, ends the process first.
      const code = 128 + constants.signals[signal];
      process.on("exit", () => {
        process.exitCode = code;
      });
      const cleaning = cleanUp();
      if (cleaning instanceof Promise) void cleaning.then(() => process.exit());
      else process.exit();
    });
  }
}
