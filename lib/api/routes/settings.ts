import * as z from "zod";
import { isoTime } from "../../base/clock.js";
import { describeError } from "../../base/errors.js";
import { numeric, parseInput } from "../../base/fields.js";
import type { Parameter } from "../../base/ports.js";
import { behaviorCatalogue } from "../../demand/settings/catalogue.js";
import { type Settings, settingFields } from "../../demand/settings/schema.js";
import { fromStoredForm } from "../../demand/settings/stored-form.js";
import { changeSettings, readSettings, startRun, stopRun } from "../../service/run/lifecycle.js";
import { settingsOfVersion } from "../../service/run/settings-store.js";
import { settingsVersion } from "../../state/control.js";
import { timeSchema } from "../../state/record.js";
import { describedEntrySchema, settingsDocument, settingsDocumentSchema, withoutPasswords } from "../documents.js";
import { defineRoute, type Route } from "../route.js";

const changeSchema = z
  .object(Object.fromEntries(Object.entries(settingFields.shape).map(([key, field]) => [key, field.nullish()])))
  .describe("The keys to change. null means a setting's default.");

const rollbackSchema = z.object(
  { version: numeric({ min: 0, whole: true }).describe("0 stands for the defaults.") },
  { error: "the body must be an object with version" },
);

const historySchema = z.object({
  versions: z.array(
    z.object({
      version: z.int(),
      modified_at: timeSchema,
      in_force: z.boolean(),
      settings: settingFields.optional(),
      error: z.string().optional().describe("Why this version, an edit made by hand, cannot be read."),
    }),
  ),
});
export type History = z.infer<typeof historySchema>;

function readVersion({ value }: Parameter): { settings?: Settings; error?: string } {
  try {
    return { settings: withoutPasswords(fromStoredForm(value).settings) };
  } catch (error) {
    return { error: describeError(error) };
  }
}

export const settingsRoutes: Route[] = [
  defineRoute({
    method: "GET",
    paths: ["/setting", "/setting/sample"],
    summary: "Read the settings",
    answer: settingsDocumentSchema,
    handle: async (context) => settingsDocument(context, await readSettings(context)),
  }),
  defineRoute({
    method: "PUT",
    paths: ["/setting"],
    summary: "Change the given settings and keep the others",
    body: changeSchema,
    answer: settingsDocumentSchema,
    handle: async (context, { body }) => settingsDocument(context, await changeSettings(context, body)),
  }),
  defineRoute({
    method: "POST",
    paths: ["/setting"],
    summary: "Change the given settings, register if need be, and start a new run",
    body: changeSchema,
    answer: settingsDocumentSchema,
    handle: async (context, { body }) => settingsDocument(context, await startRun(context, body)),
  }),
  defineRoute({
    method: "DELETE",
    paths: ["/setting"],
    summary: "Stop the run, and hold the plain schedule until the next POST /setting",
    answer: z.object({ status: z.literal("dead") }),
    async handle(context) {
      await stopRun(context);
      return { status: "dead" as const };
    },
  }),
  defineRoute({
    method: "GET",
    paths: ["/setting/history"],
    summary: "List the stored versions of the settings, newest first",
    answer: historySchema,
    async handle(context) {
      const { state } = await readSettings(context);
      const stored = await context.parameters.history(context.config.settingsParameter);
      const versions = stored.reverse().map((parameter) => ({
        version: parameter.version,
        modified_at: isoTime(parameter.modifiedAt),
        in_force: parameter.version === settingsVersion(state),
        ...readVersion(parameter),
      }));
      return { versions };
    },
  }),
  defineRoute({
    method: "POST",
    paths: ["/setting/rollback"],
    summary: "Store an earlier version of the settings as the newest",
    body: rollbackSchema,
    answer: settingsDocumentSchema,
    async handle(context, { body }) {
      const earlier = await settingsOfVersion(context, parseInput(rollbackSchema, body).version);
      return settingsDocument(context, await changeSettings(context, earlier));
    },
  }),
  defineRoute({
    method: "POST",
    paths: ["/setting/products", "/settings/products"],
    summary: "Forget the cached producer prices",
    answer: z.object({ message: z.string() }),
    async handle({ control, newId }) {
      await control.update((state) => ({ ...state, producerCacheKey: newId() }));
      return { message: "producer prices will be read anew" };
    },
  }),
  defineRoute({
    method: "GET",
    paths: ["/behavior"],
    summary: "List the behaviors with their defaults",
    answer: z.array(describedEntrySchema),
    handle: async () => behaviorCatalogue(),
  }),
];
