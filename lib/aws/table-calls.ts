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
import { plainCalls } from "./emulator-transport.js";
import { fromWire, toWire } from "./item-format.js";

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

/** The same calls for the local emulator. The test of the zips runs the SDK's calls against it too. */
export function emulatorTableCalls(origin: string): TableCalls {
  const call = plainCalls(origin, "DynamoDB_20120810");
  return {
    async getItem(input) {
      const { Item } = await call<GetItemOutput>("GetItem", input);
      return { Item: Item && fromWire(Item) };
    },
    putItem: (input) => call("PutItem", { ...input, Item: input.Item && toWire(input.Item) }),
    async query(input) {
      const page = await call<QueryOutput>("Query", input);
      return { ...page, Items: page.Items?.map(fromWire) };
    },
  };
}
