import { AWS_CALL_MS, AWS_WHOLE_CALL_MS } from "../base/timings.js";
import { emulatorTransport } from "./emulator-transport.js";

/** Options that all three clients take. */
export interface ClientConfig {
  cacheMiddleware: boolean;
  requestHandler: object;
}

export const EMULATOR_CREDENTIALS = { accessKeyId: "local", secretAccessKey: "local" };

/** By default the SDK waits for ever. `requestTimeout` ends at the headers; `socketTimeout` also covers a stalled body. */
const TIMEOUTS = { requestTimeout: AWS_CALL_MS, socketTimeout: AWS_CALL_MS, throwOnRequestTimeout: true };

/** The options of `send` that bound a whole call. */
export const bounded = (ms = AWS_WHOLE_CALL_MS): { abortSignal: AbortSignal } => ({
  abortSignal: AbortSignal.timeout(ms),
});

export function clientConfig(emulatorUrl?: string): ClientConfig {
  if (!emulatorUrl) return { cacheMiddleware: true, requestHandler: TIMEOUTS };
  // Nothing is left for the SDK to look up in the user's profile.
  const local = { endpoint: emulatorUrl, region: "us-east-1", credentials: EMULATOR_CREDENTIALS };
  const plain = { defaultsMode: "standard", useFipsEndpoint: false, useDualstackEndpoint: false };
  return { cacheMiddleware: true, ...local, ...plain, ...emulatorTransport(emulatorUrl) };
}

export const hasName = (error: unknown, ...names: string[]): boolean =>
  error instanceof Error && names.includes(error.name);
