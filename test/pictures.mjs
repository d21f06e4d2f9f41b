// Makes the manual's pictures of reports again, from the commands on its pages: npm run pictures
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { launchChromium } from "./support/chromium.js";

const folder = mkdtempSync(join(tmpdir(), "pricewars-pictures-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
cpSync("examples", join(folder, "examples"), { recursive: true });
cpSync("examples/bot", join(folder, "my-bot"), { recursive: true });
const bot = readFileSync("examples/bot/bot.py", "utf8");
writeFileSync(join(folder, "my-bot/bot.py"), bot.replace("UNDERCUT = 0.10", "UNDERCUT = 0.40"));

const SCENARIO = "examples/bot/varied.json";
/** Each has its command, and the parts of the report that it leaves out. */
const PICTURES = {
  first: ["compare examples/first/steady.json examples/first/bot.json", "#tables, #differences"],
  simulate: ["simulate examples/bot/scenario.json", "#warnings"],
  "buy-box": ["simulate examples/buy-box/reset.json", "#warnings"],
  tournament: [`tournament ${SCENARIO} --field`, "#warnings, #duels, .prices:last-child"],
  audit: [`audit ${SCENARIO} --at 181`, "#tables"],
  compare: [`compare ${SCENARIO} my-bot/varied.json --field`, "#tables > :not(.half)"],
};

const cli = join(process.cwd(), "dist/cli.js");
const browser = await launchChromium();
for (const [name, [command, leftOut]] of Object.entries(PICTURES)) {
  execFileSync(process.execPath, [cli, ...command.split(" "), "--output", name], { cwd: folder, stdio: "ignore" });
  const page = await browser.newPage({ viewport: { width: 1100, height: 600 } });
  await page.goto(pathToFileURL(join(folder, name, "report.html")).href);
  await page.locator(`${leftOut}, #notes`).evaluateAll((parts) => {
    for (const part of parts) part.remove();
  });
  await page.screenshot({ path: `docs/${name}.png`, fullPage: true });
}
await browser.close();
