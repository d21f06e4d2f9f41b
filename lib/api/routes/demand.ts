import { marketViewSchema, viewMarket } from "../../service/preview/market.js";
import { preview } from "../../service/preview/preview.js";
import { previewRequestSchema, previewSchema } from "../../service/preview/schema.js";
import { readSettings } from "../../service/run/lifecycle.js";
import { visitNow } from "../../service/visit/outside-run.js";
import { visitRecordSchema } from "../../state/record.js";
import { previewThatFits } from "../answer-size.js";
import { defineRoute, type Route } from "../route.js";

export const demandRoutes: Route[] = [
  defineRoute({
    method: "GET",
    paths: ["/market"],
    summary: "Read the marketplace's offers, merchants and products, and its books if it keeps them",
    answer: marketViewSchema,
    handle: (context) => viewMarket(context),
  }),
  defineRoute({
    method: "POST",
    paths: ["/preview"],
    summary: "Compute the exact demand of one visit, without buying",
    body: previewRequestSchema,
    answer: previewSchema,
    handle: async (context, { body }) => previewThatFits(await preview(context, await readSettings(context), body)),
  }),
  defineRoute({
    method: "POST",
    paths: ["/visit"],
    summary: "Perform one visit now, outside any run",
    answer: visitRecordSchema,
    handle: (context) => visitNow(context),
  }),
];
