import type { AttributeValue } from "@aws-sdk/client-dynamodb";
import type { Item, Key } from "../base/ports.js";

// How an item is kept in DynamoDB.

export type Attributes = Record<string, AttributeValue>;

/** The version of the layout and of the JSON in `doc`. Each store's schema also reads the earlier ones. */
const FORMAT = "2";
const READABLE_FORMATS = ["1", FORMAT];

export const keyOf = ({ partition, sort }: Key): Attributes => ({ pk: { S: partition }, sk: { S: sort } });

export function toAttributes(item: Item): Attributes {
  const attributes: Attributes = {
    ...keyOf(item),
    fmt: { N: FORMAT },
    stamp: { S: item.stamp },
    doc: { S: item.value },
  };
  if (item.attachment) attributes.attachment = { B: item.attachment };
  if (item.expiresAt) attributes.expires_at = { N: String(Math.ceil(item.expiresAt / 1000)) };
  return attributes;
}

export function toItem(partition: string, { sk, fmt, stamp, doc, attachment }: Attributes): Item {
  if (!READABLE_FORMATS.includes(fmt?.N ?? "") || !sk?.S || !stamp?.S || !doc?.S) {
    throw new Error(
      `an item in ${partition} is not in format ${READABLE_FORMATS.join(" or ")}; a newer release may have written it`,
    );
  }
  return { partition, sort: sk.S, stamp: stamp.S, value: doc.S, attachment: attachment?.B };
}

export const KEY_DEFINITION = {
  AttributeDefinitions: ["pk", "sk"].map((AttributeName) => ({ AttributeName, AttributeType: "S" as const })),
  KeySchema: [
    { AttributeName: "pk", KeyType: "HASH" as const },
    { AttributeName: "sk", KeyType: "RANGE" as const },
  ],
};

/** On the wire, an item differs from the SDK's only in its one binary attribute, which is base64. */
function withAttachment(item: Attributes, convert: (value: never) => unknown): Attributes {
  return item.attachment ? ({ ...item, attachment: { B: convert(item.attachment.B as never) } } as Attributes) : item;
}
export const toWire = (item: Attributes): Attributes =>
  withAttachment(item, (bytes: Uint8Array) => Buffer.from(bytes).toString("base64"));
export const fromWire = (item: Attributes): Attributes =>
  withAttachment(item, (text: string) => Buffer.from(text, "base64"));
