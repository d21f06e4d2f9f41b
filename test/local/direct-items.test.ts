import { pathToFileURL } from "node:url";
import { expect, it, onTestFinished } from "vitest";
import { clientConfig } from "../../lib/aws/client-config.js";
import { dynamoTable } from "../../lib/aws/table.js";
import { sdkTableCalls } from "../../lib/aws/table-calls.js";
import { startEmulators } from "../../lib/local/emulators/start.js";
import { provision } from "../../lib/local/provision.js";
import { scratchDir } from "../support/files.js";

it("the runner's direct calls and the SDK's share their items, and only one of them wins a write", async () => {
  const emulators = await startEmulators(pathToFileURL("dist/emulators.js"), scratchDir());
  onTestFinished(emulators.stop);
  const { TABLE_NAME } = await provision(emulators.url);
  const sdk = dynamoTable(TABLE_NAME, sdkTableCalls(clientConfig(emulators.url)));
  const direct = emulators.items.of(TABLE_NAME);

  for (const [i, [writer, other]] of [
    [direct, sdk],
    [sdk, direct],
  ].entries()) {
    const key = { partition: "größe#1", sort: String(i) };
    const item = { ...key, stamp: "a", value: '"é"', attachment: Buffer.from([0, 255, 7]) };
    expect([await other.get(key), await writer.put(item), await other.put(item)]).toEqual([undefined, true, true]);
    const { attachment, ...read } = await other.get(key);
    expect({ ...read, attachment: Buffer.from(attachment) }).toEqual(item);
    const next = { ...key, stamp: "b", value: "1" };
    expect([await other.put(next), await other.put(next, "c"), await other.put(next, "a")]).toEqual([
      false,
      false,
      true,
    ]);
  }
  expect(await sdk.query({ partition: "größe#1", from: "0", to: "1" })).toMatchObject([{ stamp: "b" }, { stamp: "b" }]);

  const claim = (table, i) => table.put({ partition: "contested", sort: "x", stamp: String(i), value: "1" });
  expect((await Promise.all([sdk, direct, direct, sdk, direct].map(claim))).filter(Boolean)).toHaveLength(1);
  expect(emulators.items.pending).toBe(0);
});
