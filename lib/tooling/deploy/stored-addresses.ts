import { GetParameterCommand, type SSMClient } from "@aws-sdk/client-ssm";
import { bounded, hasName } from "../../aws/client-config.js";
import { describeError } from "../../base/errors.js";
import { redactUrls } from "../../base/text/redact.js";
import { fromStoredForm } from "../../demand/settings/stored-form.js";
import { marketplaceKey } from "../../marketplace/endpoint.js";

const ADDRESSES = { marketplaceUrl: "marketplace_url", producerUrl: "producer_url" } as const;

/** The address parameters are only defaults. Returns a warning for each that the stored settings override. */
export async function overriddenAddresses(
  client: SSMClient,
  Name: string,
  given: Record<string, unknown>,
): Promise<string[]> {
  const named = Object.entries(ADDRESSES).flatMap(([parameter, setting]) =>
    given[parameter] ? { parameter, setting, url: String(given[parameter]) } : [],
  );
  if (named.length === 0) return [];
  try {
    const { Parameter } = await client.send(new GetParameterCommand({ Name, WithDecryption: true }), bounded());
    const defaults = Object.fromEntries(named.map(({ setting, url }) => [setting, url]));
    const { settings } = fromStoredForm(Parameter?.Value ?? "{}", { defaults });
    return named
      .filter(({ setting, url }) => marketplaceKey(settings[setting]) !== marketplaceKey(url))
      .map(({ parameter, setting, url }) =>
        redactUrls(
          `${parameter} has no effect: the stored settings name ${settings[setting]}, and visits go on using that. ` +
            `To change it, send PUT /setting with {"${setting}": "${url}"}.`,
        ),
      );
  } catch (error) {
    if (hasName(error, "ParameterNotFound")) return [];
    return [
      `The stored settings could not be read (${describeError(error)}). If they name other addresses, those stay in use.`,
    ];
  }
}
