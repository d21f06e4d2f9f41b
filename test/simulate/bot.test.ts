import { expect, it } from "vitest";
import { Bot } from "../../lib/simulate/bot.js";

it("a bot that is being stopped fails no turn", async () => {
  const bot = new Bot([process.execPath, "-e", "process.stdin.resume()"], { folder: "." });
  const pending = bot.ask({}, {});
  const stopped = bot.stop(5000);
  const late = bot.ask({}, {});
  expect(await Promise.all([pending, stopped, late])).toEqual([{}, undefined, {}]);
});
