import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";

const json = async (run, line) => JSON.parse((await run(`${line} --json`)).stdout);

/** Each takes a function that runs a command line in `folder`, which is a copy of test/fixtures/verdicts. */
export const VERDICT_CASES = {
  async "a thin season is undecided, and its interval holds the exact difference"(run) {
    const [{ verdict, interval }] = (await json(run, "compare season-a.json season-b.json --jobs 1")).merchants;
    expect([verdict, interval[0] < -0.136881]).toEqual(["undecided", true]);
  },
  async "a bot that never starts is an error"(run) {
    expect(await run("compare typo-a.json typo-b.json")).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringMatching(/in B, the bot "mine" failed its very first turn.*pyhton3/),
    });
  },
  async "a folder is refused when a bot's config has changed"(run, folder) {
    const line = "compare config-a.json config-b.json --episodes 3";
    expect((await json(run, `${line} --output out`)).merchants[0].relative).toBeGreaterThan(0);
    writeFileSync(join(folder, "config.json"), '{"price": 15}');
    expect(await run(`${line} --output out`)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("config.json has changed"),
    });
    expect((await json(run, line)).merchants).toMatchObject([{ verdict: "worse", relative: expect.closeTo(-0.6, 1) }]);
  },
  async "a bot that saves its state gets no verdict"(run) {
    expect((await json(run, "compare saves-state.json saves-state.json --episodes 2")).merchants).toMatchObject([
      { verdict: "withheld", cause: expect.stringMatching(/state\.json.*PRICEWARS_SCRATCH/) },
    ]);
  },
  async "twins earn the same, within their interval"(run) {
    const { entrants } = await json(run, "tournament twins.json");
    const [first, second] = entrants.filter(({ name }) => name.startsWith("twin")).map(({ together }) => together);
    expect([first.ranks, second.ranks]).toEqual([
      [1, 2],
      [1, 2],
    ]);
    expect((first.mean > second.mean ? first : second).lead.interval[0]).toBeLessThan(0);
  },
  async "a coefficient on a name is named"(run, folder) {
    const coefficients = { intercept: 1, price: -1, "merchant:b": 0.6, "merchant:c": -0.3 };
    const settings = { behaviors: [{ name: "multinomial_logit", settings: { coefficients } }] };
    writeFileSync(join(folder, "fitted.json"), JSON.stringify(settings));
    const { stderr } = await run("tournament names.json --field --settings fitted.json --episodes 2");
    expect(stderr).toMatch(/for their names, by the coefficients "merchant:b".*"merchant:c"/);
  },
};
