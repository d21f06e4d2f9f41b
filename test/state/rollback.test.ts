import { execSync, spawnSync } from "node:child_process";
import { mkdirSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { handleVisitEvent } from "../../lib/service/visit/triggers.js";
import { scheduledEvent } from "../support/aws-events.js";
import { SETTINGS_PARAMETER, World } from "../support/world.js";

const LAST_RELEASE = "647a889";
// A source archive or a shallow clone lacks it.
const hasRelease = spawnSync("git", ["cat-file", "-e", LAST_RELEASE]).status === 0;

async function releasedWorld() {
  const folder = resolve(`.pricewars/release-${process.pid}`);
  mkdirSync(folder, { recursive: true });
  onTestFinished(() => rmSync(folder, { recursive: true }));
  execSync(`git archive ${LAST_RELEASE} lib test/support | tar -x -C "${folder}"`);
  return new (await import(`${folder}/test/support/world.ts`)).World();
}

/** Moves what is stored, the marketplace and the time to another release's functions. */
async function deploy(from, to) {
  to.ticking = from.ticking = false;
  to.ids = from.ids;
  await to.pass((from.clock.now() - to.clock.now()) / 1000);
  const known = to.parameters.history(SETTINGS_PARAMETER).length;
  for (const { value } of from.parameters.history(SETTINGS_PARAMETER).slice(known))
    to.parameters.put(SETTINGS_PARAMETER, value);
  for (const item of from.table.items()) to.table.put(item, to.table.get(item)?.stamp);
  to.hosts = from.hosts;
  to.ticking = true;
}

it.skipIf(!hasRelease)("the last release reads what this one writes, and leaves the books whole", async () => {
  const world = new World();
  const released = await releasedWorld();
  world.market.keepsBooks = true;
  await world.run(20, { record_offers: true, probability_of_buy: 70, return_minutes: 0.1 });
  await world.clock.until(world.invoke("visit", (context) => handleVisitEvent(context, scheduledEvent("a"))));
  await world.call("DELETE", "/setting");
  await world.pass(120);
  const paths = ["/setting", "/setting/history", "/runs", "/stats", "/visits", "/visits?run=manual"];
  const written = [];
  for (const path of paths) written.push(await world.get(path));
  expect(written[0].behaviors.pop()).toMatchObject({ name: "formula", amount: 0 });
  const { run, books } = written[3];
  expect(books[0].units).toBeGreaterThan(10);

  await deploy(world, released);
  const withoutTimes = (answer) =>
    JSON.parse(JSON.stringify(answer, (key, value) => (key === "modified_at" ? undefined : value)));
  for (const [i, path] of paths.entries()) {
    const { warnings = [], ...read } = withoutTimes(await released.get(path));
    expect(written[i], path).toMatchObject(read);
    expect(written[i].warnings ?? [], path).toEqual(expect.arrayContaining(warnings));
  }
  expect((await released.call("POST", "/visit")).index).toBe(1);
  expect((await released.run(10)).length).toBeGreaterThan(5);

  await deploy(released, world);
  expect((await world.get(`/stats?run=${run}`)).books).toEqual(books);
  expect((await world.get("/stats")).outcomes.bought).toBeGreaterThan(5);
  expect((await world.call("POST", "/visit")).index).toBe(2);
});
