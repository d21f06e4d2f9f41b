// Serverless loads this file. The plugin is TypeScript, and is built together with the functions.
const { execFileSync } = require("node:child_process");
const { join } = require("node:path");

// The lock file holds SDK releases that support Node 20.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";

execFileSync(process.execPath, [join(__dirname, "../build/ensure.js")], { stdio: "inherit" });

module.exports = require(join(__dirname, "../../../dist/serverless-plugin.js")).ConsumerPlugin;
