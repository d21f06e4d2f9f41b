import { constants } from "node:os";

/** Cleans up when the user or a supervisor ends the command, and then exits as a shell expects. */
export function onInterrupt(cleanUp: () => void): void {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(signal, () => {
      cleanUp();
      process.exit(128 + constants.signals[signal]);
    });
  }
}
