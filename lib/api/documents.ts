import * as z from "zod";
import { redactUrls } from "../base/text/redact.js";
import { describeMix } from "../demand/settings/catalogue.js";
import { type Settings, settingFields } from "../demand/settings/schema.js";
import { settingsWarnings } from "../demand/settings/warnings.js";
import type { Context } from "../service/context.js";
import type { SettingsView } from "../service/run/settings-store.js";
import { deployWarnings } from "../service/stats/deploy-warnings.js";

export const errorSchema = z.object({
  message: z.string(),
  code: z.int(),
  errors: z.array(z.object({ path: z.string(), message: z.string() })).optional(),
});

export const describedEntrySchema = z.object({
  name: z.string(),
  label: z.string().optional(),
  description: z.string(),
  settings: z.record(z.string(), z.unknown()),
  settings_description: z.string(),
  amount: z.number(),
  patience: z.int().optional(),
});

export const settingsDocumentSchema = settingFields.extend({
  behaviors: z.array(describedEntrySchema).describe("The mix, then the rest of the catalogue at weight 0."),
  warnings: z.array(z.string()),
});

export type SettingsDocument = z.infer<typeof settingsDocumentSchema>;

/** Clients send this very document back, so its URLs keep their passwords. */
export const settingsDocument = async (
  context: Context,
  { settings, warnings }: SettingsView,
): Promise<SettingsDocument> => ({
  ...settings,
  behaviors: describeMix(settings.behaviors),
  warnings: [
    ...warnings,
    ...settingsWarnings(settings),
    ...(await deployWarnings(context, settings)).map(({ message }) => message),
  ],
});

export const withoutPasswords = (settings: Settings): Settings => ({
  ...settings,
  marketplace_url: redactUrls(settings.marketplace_url),
  producer_url: redactUrls(settings.producer_url),
});
