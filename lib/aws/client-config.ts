export interface ClientConfig {
  endpoint?: string;
  region?: string;
  credentials?: { accessKeyId: string; secretAccessKey: string };
  requestHandler: { connectionTimeout: number; requestTimeout: number; throwOnRequestTimeout: boolean };
}

export const EMULATOR_REGION = "us-east-1";
export const EMULATOR_CREDENTIALS = { accessKeyId: "local", secretAccessKey: "local" };

/** By default the SDK waits for ever. With an emulator, nothing is left for it to look up in the user's profile. */
export function clientConfig(emulatorUrl?: string, requestTimeout = 3000): ClientConfig {
  const requestHandler = { connectionTimeout: 0, requestTimeout, throwOnRequestTimeout: true };
  if (!emulatorUrl) return { requestHandler };
  const plain = { defaultsMode: "standard", useFipsEndpoint: false, useDualstackEndpoint: false };
  return {
    ...plain,
    requestHandler,
    endpoint: emulatorUrl,
    region: EMULATOR_REGION,
    credentials: EMULATOR_CREDENTIALS,
  };
}

export const hasName = (error: unknown, ...names: string[]): boolean =>
  error instanceof Error && names.includes(error.name);
