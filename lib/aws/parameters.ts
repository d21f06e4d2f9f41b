import { GetParameterCommand, GetParameterHistoryCommand, PutParameterCommand, SSMClient } from "@aws-sdk/client-ssm";
import { systemClock } from "../base/clock.js";
import type { Parameter, Parameters } from "../base/ports.js";
import { AWS_CALL_MS, PARAMETER_WRITE_MS } from "../base/timings.js";
import { bounded, type ClientConfig, hasName } from "./client-config.js";

const WRITE_RETRY_MS = 300;

const toParameter = (found: { Value?: string; Version?: number; LastModifiedDate?: Date }): Parameter => ({
  value: found.Value ?? "",
  version: found.Version ?? 0,
  modifiedAt: found.LastModifiedDate?.getTime() ?? 0,
});

export function ssmParameters(config: ClientConfig): Parameters {
  const client = new SSMClient({ ...config, maxAttempts: 2 });
  return {
    async get(name, { version, timeoutMs = AWS_CALL_MS } = {}) {
      const command = new GetParameterCommand({ Name: version ? `${name}:${version}` : name, WithDecryption: true });
      try {
        const { Parameter } = await client.send(command, bounded(timeoutMs));
        return Parameter && toParameter(Parameter);
      } catch (error) {
        if (hasName(error, "ParameterNotFound", "ParameterVersionNotFound")) return undefined;
        throw error;
      }
    },

    async put(Name, Value) {
      const abortSignal = AbortSignal.timeout(PARAMETER_WRITE_MS);
      // Intelligent tiering stays in the free tier until the value outgrows its 4 KB.
      const command = new PutParameterCommand({
        Name,
        Value,
        Type: "String",
        Tier: "Intelligent-Tiering",
        Overwrite: true,
      });
      for (;;) {
        try {
          return (await client.send(command, { abortSignal })).Version ?? 0;
        } catch (error) {
          if (!hasName(error, "TooManyUpdates", "ThrottlingException")) throw error;
          await systemClock.sleep(WRITE_RETRY_MS);
          if (abortSignal.aborted) throw error;
        }
      }
    },

    async history(Name) {
      const versions: Parameter[] = [];
      let NextToken: string | undefined;
      try {
        do {
          const page = await client.send(
            new GetParameterHistoryCommand({ Name, NextToken, MaxResults: 50, WithDecryption: true }),
            bounded(),
          );
          versions.push(...(page.Parameters ?? []).map(toParameter));
          NextToken = page.NextToken;
        } while (NextToken);
      } catch (error) {
        if (!hasName(error, "ParameterNotFound")) throw error;
      }
      return versions.sort((a, b) => a.version - b.version);
    },
  };
}
