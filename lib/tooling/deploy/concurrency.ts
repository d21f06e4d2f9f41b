import { GetAccountSettingsCommand, LambdaClient, type LambdaClientConfig } from "@aws-sdk/client-lambda";

export const DEFAULT_CONCURRENCY = 200;
const MIN_CONCURRENCY = 2;
const MAX_KEPT_FREE = 50;

/** How many functions without a reservation the account may run at once, or nothing if we may not ask. */
export async function readQuota(config: LambdaClientConfig): Promise<number | undefined> {
  try {
    const abortSignal = AbortSignal.timeout(10_000);
    const { AccountLimit } = await new LambdaClient(config).send(new GetAccountSettingsCommand(), { abortSignal });
    return AccountLimit?.UnreservedConcurrentExecutions;
  } catch {
    return undefined;
  }
}

/** Visits must not take the whole quota: the API that stops them needs some, and so does the schedule. */
export function chooseConcurrency(
  quota: number | undefined,
  given: number | undefined,
): { visits: number; notice: string } {
  const visits = given ?? DEFAULT_CONCURRENCY;
  if (quota === undefined) {
    const notice = `The account's concurrency quota could not be read (lambda:GetAccountSettings). Make sure that it is well above maximumConcurrency, which is ${visits}.`;
    return { visits, notice };
  }
  const room = Math.max(MIN_CONCURRENCY, quota - Math.min(MAX_KEPT_FREE, Math.ceil(quota / 2)));
  const account = `This account may run ${quota} functions at once`;
  if (visits <= room) return { visits, notice: `${account}, of which visits take up to ${visits}.` };
  if (given === undefined) {
    return {
      visits: room,
      notice: `${account}, so maximumConcurrency is lowered to ${room}, to leave room for the API.`,
    };
  }
  return {
    visits,
    notice: `${account}. With maximumConcurrency ${given}, visits can lock out the API that stops them; ${room} is safe.`,
  };
}
