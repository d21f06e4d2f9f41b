import * as z from "zod";
import { fieldErrors, flag, httpUrl, numeric, originList } from "../base/fields.js";
import { MAX_AHEAD_MS, PLAN_AHEAD_MS } from "../base/timings.js";
import { refuseLocalUrl, refuseLongUrl } from "../marketplace/address-guard.js";
import type { Config } from "../service/context.js";

const required = z.string({ error: "must be set" });

const environmentSchema = z.object({
  TABLE_NAME: required,
  SETTINGS_PARAMETER: required,
  TIMER_QUEUE_URL: required,
  PLANNING_QUEUE_URL: required,
  PRICEWARS_CONSUMER_URL: httpUrl,
  PRICEWARS_MARKETPLACE_URL: httpUrl.optional(),
  PRICEWARS_PRODUCER_URL: httpUrl.optional(),
  RECORD_RETENTION_DAYS: numeric({ above: 0 }).default(30),
  PLAN_AHEAD_SECONDS: numeric({ above: 0, max: MAX_AHEAD_MS / 1000 }).default(PLAN_AHEAD_MS / 1000),
  VISIT_RATE: z.string().optional(),
  METRICS_STAGE: z.string().optional(),
  CORS_ORIGINS: originList.default([]),
  BASE_PATH: z.string().default(""),
  API_TOKEN_PARAMETER: z.string().optional(),
  // The rest is set by the local runner alone. Without it, every guard is on.
  EMULATOR_URL: httpUrl.optional(),
  ALLOW_LOCAL_ADDRESSES: flag.default(false),
  CONSUMER_URL_VARIES: flag.default(false),
  CONSUMER_API_TOKEN: z.string().optional(),
  OPEN_ACCESS: z.enum(["loopback", "network", "invocation"]).optional(),
});

export type Environment = z.infer<typeof environmentSchema>;
export const VARIABLE_NAMES = environmentSchema.keyof().options;
export type EnvironmentVariables = Partial<Record<keyof Environment, string>>;

/** An empty variable counts as not set, since a deploy parameter cannot leave one out. */
export function readEnvironment(variables: Record<string, string | undefined> = process.env): Environment {
  const result = environmentSchema.safeParse(
    Object.fromEntries(Object.entries(variables).filter(([, value]) => value)),
  );
  if (result.success) return result.data;
  const problems = fieldErrors(result.error).map(({ path, message }) => `${path} ${message}`);
  throw new Error(`the environment is incomplete: ${problems.join("; ")}`);
}

export const configFrom = (environment: Environment): Config => ({
  settingsParameter: environment.SETTINGS_PARAMETER,
  policy: {
    defaults: {
      marketplace_url: environment.PRICEWARS_MARKETPLACE_URL,
      producer_url: environment.PRICEWARS_PRODUCER_URL,
    },
    refuseUrl: (url) => refuseLongUrl(url) ?? (environment.ALLOW_LOCAL_ADDRESSES ? undefined : refuseLocalUrl(url)),
  },
  consumerUrl: environment.PRICEWARS_CONSUMER_URL,
  consumerUrlVaries: environment.CONSUMER_URL_VARIES,
  recordRetentionDays: environment.RECORD_RETENTION_DAYS,
  recordsExpire: environment.EMULATOR_URL === undefined,
  visitRate: environment.VISIT_RATE,
  planAheadSeconds: environment.PLAN_AHEAD_SECONDS,
  metricsStage: environment.METRICS_STAGE,
});
