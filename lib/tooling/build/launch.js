// The CLI, run from the checkout.
import "./ensure.js";

// npm runs scripts in the project's root, but the user's paths are relative to where they typed the command.
if (process.env.npm_lifecycle_event === "cli" && process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);
await import(new URL("../../../dist/cli.js", import.meta.url).href);
