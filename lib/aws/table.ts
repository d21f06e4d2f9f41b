import type { Item, Table } from "../base/ports.js";
import { hasName } from "./client-config.js";
import { type Attributes, keyOf, toAttributes, toItem } from "./item-format.js";
import type { TableCalls } from "./table-calls.js";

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
