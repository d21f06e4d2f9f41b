import { randomBytes } from "node:crypto";
import { GetParameterCommand, PutParameterCommand, type SSMClient } from "@aws-sdk/client-ssm";
import { bounded, hasName } from "../../aws/client-config.js";

// CloudFormation cannot create a SecureString, so the token lives outside the stack.

async function putToken(client: SSMClient, Name: string, Overwrite: boolean): Promise<string> {
  // Hex, so that it can stand in a URL's password unescaped.
  const Value = randomBytes(32).toString("hex");
  await client.send(new PutParameterCommand({ Name, Value, Type: "SecureString", Overwrite }), bounded());
  return Value;
}

/** Returns whether there was none before. */
export async function ensureToken(client: SSMClient, name: string): Promise<boolean> {
  try {
    await putToken(client, name, false);
    return true;
  } catch (error) {
    if (hasName(error, "ParameterAlreadyExists")) return false;
    throw error;
  }
}

export const rotateToken = (client: SSMClient, name: string): Promise<string> => putToken(client, name, true);

export async function readToken(client: SSMClient, Name: string): Promise<string> {
  try {
    return (
      (await client.send(new GetParameterCommand({ Name, WithDecryption: true }), bounded())).Parameter?.Value ?? ""
    );
  } catch (error) {
    throw hasName(error, "ParameterNotFound") ? new Error(`there is no ${Name} yet; npm run deploy creates it`) : error;
  }
}
