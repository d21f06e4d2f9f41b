import * as z from "zod";
import { ConsumerError } from "../../base/errors.js";
import { httpUrl, parseInput } from "../../base/fields.js";
import { isRecord } from "../../base/json.js";
import { idSchema } from "../../demand/choice/offer.js";
import { register, stopAndUnregister } from "../../service/run/lifecycle.js";
import { defineRoute, type Route } from "../route.js";

const text = z.string({ error: "must be text of at most 2000 characters" }).max(2000).nullable();

const registerSchema = z.object({
  marketplace_url: httpUrl.nullish().describe("By default the one in the settings."),
  consumer_url: z.string({ error: "must be the address of this API" }).trim().min(1).max(2000),
  name: text,
  description: text,
});

export const registrationRoutes: Route[] = [
  defineRoute({
    method: "POST",
    paths: ["/register"],
    summary: "Register at a marketplace, and make it the one in the settings",
    body: registerSchema,
    answer: z.object({ id: idSchema }),
    async handle(context, { body }) {
      const missing = ["consumer_url", "name", "description"].filter(
        (key) => !isRecord(body) || body[key] === undefined,
      );
      // Existing clients expect 405 here.
      if (missing.length > 0) throw new ConsumerError(405, `the body lacks ${missing.join(", ")}`);
      const { marketplace_url, consumer_url, name, description } = parseInput(registerSchema, body);
      const identity = { consumerUrl: consumer_url, name: name ?? "", description: description ?? "" };
      return { id: (await register(context, marketplace_url ?? undefined, identity)).id };
    },
  }),
  defineRoute({
    method: "DELETE",
    paths: ["/register"],
    summary: "Stop the run, hold the plain schedule, and unregister",
    answer: z.object({ "status code from marketplace": z.int().describe("404 if not registered.") }),
    handle: async (context) => ({ "status code from marketplace": await stopAndUnregister(context) }),
  }),
];
