import type { GatewayAnswer, GatewayEvent } from "../api/gateway.js";
import { decodeJson, isRecord } from "../base/json.js";
import { applyPatch } from "../demand/settings/patch.js";
import type { Settings } from "../demand/settings/schema.js";
import { drawsOf, withDraws } from "../market/scenario/draw-scenario.js";
import type { Scenario } from "../market/scenario/scenario.js";
import { drawSeed } from "../market/simulation/simulation.js";

export type ApiHandler = (event: GatewayEvent) => Promise<GatewayAnswer>;

const withBody = (event: GatewayEvent, json: object): GatewayEvent => ({
  ...event,
  headers: { ...event.headers, "content-type": "application/json" },
  body: JSON.stringify(json),
  isBase64Encoded: false,
});

/**
 * In the demo, a scenario's `vary` can draw the shoppers' settings, of which the deployed functions know nothing. So
 * the draws for a run's seed are put into the request that starts it.
 */
export function withVariedSettings(
  handler: ApiHandler,
  scenario: Scenario,
  current: () => Promise<Settings>,
): ApiHandler {
  if (!Object.keys(scenario.vary).some((path) => path.startsWith("settings."))) return handler;
  const requestedBy = async ({
    body,
    headers,
  }: GatewayEvent): Promise<{ given: object; settings: Settings } | undefined> => {
    if (body && !/^application\/json/i.test(headers?.["content-type"] ?? "")) return undefined;
    const given = body ? decodeJson(Buffer.from(body, "base64")) : {};
    return isRecord(given) ? { given, settings: applyPatch(await current(), given, {}).settings } : undefined;
  };
  return async (event) => {
    const startsRun = event.requestContext.http.method === "POST" && /\/setting\/*$/.test(event.rawPath);
    // A request that cannot be read goes on as it is, and the API says what is wrong with it.
    const requested = startsRun ? await requestedBy(event).catch(() => undefined) : undefined;
    if (!requested) return handler(event);
    const { given, settings } = requested;
    const seed = settings.seed ?? drawSeed();
    const answer = await handler(
      withBody(event, { ...given, ...withDraws({ settings }, drawsOf(scenario, seed)).settings, seed }),
    );
    if (settings.seed !== null || answer.statusCode !== 200) return answer;
    // The next run draws a seed of its own again.
    return handler(withBody({ ...event, requestContext: { http: { method: "PUT" } } }, { seed: null }));
  };
}
