import type { AttributeValue } from "@aws-sdk/client-dynamodb";
import type { Item, Key, Table } from "../base/ports.js";
import { hasName } from "./client-config.js";
import type { TableCalls } from "./table-calls.js";

type Attributes = Record<string, AttributeValue>;

/** The version of the layout and of the JSON in `doc`. Each store's schema also reads the earlier ones. */
const FORMAT = "2";
const READABLE_FORMATS = ["1", FORMAT];

const keyOf = ({ partition, sort }: Key): Attributes => ({ pk: { S: partition }, sk: { S: sort } });

function toAttributes(item: Item): Attributes {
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

function toItem(partition: string, { sk, fmt, stamp, doc, attachment }: Attributes): Item {
  if (!READABLE_FORMATS.includes(fmt?.N ?? "") || !sk?.S || !stamp?.S || !doc?.S) {
    throw new Error(
      `an item in ${partition} is not in format ${READABLE_FORMATS.join(" or ")}; a newer release may have written it`,
    );
  }
  return { partition, sort: sk.S, stamp: stamp.S, value: doc.S, attachment: attachment?.B };
}

export function dynamoTable(TableName: string, calls: TableCalls): Table {
  return {
    async get(key) {
      const { Item } = await calls.getItem({ TableName, Key: keyOf(key), ConsistentRead: true });
      return Item && toItem(key.partition, Item);
    },

    async put(item, replaces = item.stamp) {
      try {
        await calls.putItem({
          TableName,
          Item: toAttributes(item),
          ConditionExpression: "attribute_not_exists(pk) OR stamp IN (:own, :old)",
          ExpressionAttributeValues: { ":own": { S: item.stamp }, ":old": { S: replaces } },
        });
        return true;
      } catch (error) {
        if (hasName(error, "ConditionalCheckFailedException")) return false;
        throw error;
      }
    },

    async query({ partition, from, to, descending, limit, withAttachments }) {
      const items: Item[] = [];
      let ExclusiveStartKey: Attributes | undefined;
      do {
        const page = await calls.query({
          TableName,
          KeyConditionExpression: "pk = :pk AND sk BETWEEN :from AND :to",
          ExpressionAttributeValues: { ":pk": { S: partition }, ":from": { S: from }, ":to": { S: to } },
          ProjectionExpression: withAttachments ? undefined : "sk, fmt, stamp, doc",
          ConsistentRead: true,
          ScanIndexForward: !descending,
          Limit: limit && limit - items.length,
          ExclusiveStartKey,
        });
        items.push(...(page.Items ?? []).map((attributes) => toItem(partition, attributes)));
        ExclusiveStartKey = page.LastEvaluatedKey;
      } while (ExclusiveStartKey && items.length !== limit);
      return items;
    },
  };
}
