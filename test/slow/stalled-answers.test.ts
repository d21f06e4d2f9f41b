import { expect, it } from "vitest";
import { clientConfig } from "../../lib/aws/client-config.js";
import { ssmParameters } from "../../lib/aws/parameters.js";
import { sdkTableCalls } from "../../lib/aws/table-calls.js";
import { serveForTest } from "../support/servers.js";

it("a call ends when the body of its answer never does", async () => {
  const { url } = await serveForTest((_, response) => {
    const trickle = setInterval(() => response.write(" "), 200);
    response.on("close", () => clearInterval(trickle)).writeHead(200);
  });
  const config = { ...clientConfig(), endpoint: url, region: "us-east-1" };
  const calls = [
    sdkTableCalls(config).getItem({ TableName: "table", Key: { pk: { S: "a" } } }),
    ssmParameters(config).history("/a"),
  ];
  expect((await Promise.allSettled(calls)).map(({ status }) => status)).toEqual(["rejected", "rejected"]);
});
