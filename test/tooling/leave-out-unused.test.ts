import { build } from "esbuild";
import { expect, it } from "vitest";
import { leaveOutUnused } from "../../lib/tooling/build/leave-out-unused.js";

it("the build fails when a file that it leaves out is no longer there", async () => {
  const options = {
    stdin: { contents: "" },
    bundle: true,
    write: false,
    logLevel: "silent",
    plugins: [leaveOutUnused],
  };
  await expect(build(options)).rejects.toThrow("no file matches");
});
