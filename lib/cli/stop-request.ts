const NPM_EVENTS = ["start", "cli", "npx"];
const PARENT_CHECK_MS = 200;

/** A person's Ctrl-C, or a closed terminal, ends the run. A supervisor's SIGTERM leaves it to be resumed. */
export function stopRequested(): Promise<{ endRun: boolean }> {
  return new Promise((resolve) => {
    // The listeners stay: npm passes on a signal that the terminal has already delivered.
    for (const signal of ["SIGINT", "SIGHUP", "SIGTERM"]) {
      process.on(signal, () => resolve({ endRun: signal !== "SIGTERM" }));
    }
    process.stdout.on("error", () => resolve({ endRun: true }));
    // A signal to npm ends only the intermediate shell, which would orphan this process.
    if (!NPM_EVENTS.includes(process.env.npm_lifecycle_event ?? "")) return;
    const shell = process.ppid;
    setInterval(() => process.ppid !== shell && resolve({ endRun: false }), PARENT_CHECK_MS);
  });
}
