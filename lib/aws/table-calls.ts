import {
  DynamoDBClient,
  GetItemCommand,
  type GetItemInput,
  type GetItemOutput,
  PutItemCommand,
  type PutItemInput,
  QueryCommand,
  type QueryInput,
  type QueryOutput,
} from "@aws-sdk/client-dynamodb";
import { bounded, type ClientConfig } from "./client-config.js";
import { emulatorTransport, UNSIGNED } from "./emulator-transport.js";

/** The calls of DynamoDB that the table makes. */
export interface TableCalls {
  getItem(input: GetItemInput): Promise<GetItemOutput>;
  putItem(input: PutItemInput): Promise<unknown>;
  query(input: QueryInput): Promise<QueryOutput>;
}

export function sdkTableCalls(config: ClientConfig): TableCalls {
  const client = new DynamoDBClient({ ...config, maxAttempts: 3 });
  return {
    getItem: (input) => client.send(new GetItemCommand(input), bounded()),
    putItem: (input) => client.send(new PutItemCommand(input), bounded()),
    query: (input) => client.send(new QueryCommand(input), bounded()),
  };
}

type Attributes = PutItemInput["Item"];

/** On the wire, an item differs from the SDK's only in its one binary attribute, which is base64. */
function withAttachment(item: Attributes, convert: (value: never) => unknown): Attributes {
  return item?.attachment ? ({ ...item, attachment: { B: convert(item.attachment.B as never) } } as Attributes) : item;
}
const toWire = (item: Attributes): Attributes =>
  withAttachment(item, (bytes: Uint8Array) => Buffer.from(bytes).toString("base64"));
const fromWire = (item: Attributes): Attributes => withAttachment(item, (text: string) => Buffer.from(text, "base64"));

/**
 * The same calls as plain JSON, for the local emulator. There one thread makes every visit's calls, and the SDK's
 * layers took a third of it. The test of the zips runs the SDK's calls against the same emulator.
 */
export function emulatorTableCalls(origin: string): TableCalls {
  const { requestHandler } = emulatorTransport(origin);
  const call = async <Output>(operation: string, input: object): Promise<Output> => {
    const headers = {
      ...UNSIGNED,
      "content-type": "application/x-amz-json-1.0",
      "x-amz-target": `DynamoDB_20120810.${operation}`,
    };
    const { response } = await requestHandler.handle({
      method: "POST",
      path: "/",
      headers,
      body: JSON.stringify(input),
    });
    const answer = JSON.parse(response.body.toString());
    if (response.statusCode === 200) return answer;
    const name = String(answer.__type).replace(/.*#/, "");
    throw Object.assign(new Error(answer.message ?? name), {
      name,
      $metadata: { httpStatusCode: response.statusCode },
    });
  };
  return {
    getItem: async (input) => ({ Item: fromWire((await call<GetItemOutput>("GetItem", input)).Item) }),
    putItem: (input) => call("PutItem", { ...input, Item: toWire(input.Item) }),
    async query(input) {
      const page = await call<QueryOutput>("Query", input);
      return { ...page, Items: page.Items?.map((item) => fromWire(item) ?? {}) };
    },
  };
}
