import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import * as z from "zod";
import type { Clock } from "../../base/clock.js";
import { describeError } from "../../base/errors.js";

// The calls of Parameter Store that the consumer, or a hand edit, makes, with the service's limits and errors.

const KEPT_VERSIONS = 100;
const MAX_BYTES = { Standard: 4096, Advanced: 8192 };
const HISTORY_PAGE = 50;

const versionSchema = z.object({
  Value: z.string(),
  Type: z.enum(["String", "StringList", "SecureString"]),
  Tier: z.enum(["Standard", "Advanced"]),
  Version: z.int(),
  LastModifiedDate: z.number(),
});
type Version = z.infer<typeof versionSchema>;

const fileSchema = z.object({
  format: z.literal(1),
  parameters: z.array(z.tuple([z.string(), z.array(versionSchema)])),
});

const readSchema = z.object({ Name: z.string(), WithDecryption: z.boolean().default(false) });
const historySchema = readSchema.extend({
  MaxResults: z.int().min(1).max(HISTORY_PAGE).default(HISTORY_PAGE),
  NextToken: z.coerce.number().int().min(0).default(0),
});
const putSchema = z.object({
  Name: z.string().regex(/^[\w./-]{1,1011}$/),
  Value: z.string().min(1),
  Type: versionSchema.shape.Type.optional(),
  Tier: z.enum(["Standard", "Advanced", "Intelligent-Tiering"]).optional(),
  Overwrite: z.boolean().default(false),
});

class ServiceError extends Error {
  constructor(
    readonly type: string,
    message = type,
  ) {
    super(message);
  }
}

function present(Name: string, version: Version, decrypted: boolean): object {
  const hidden = version.Type === "SecureString" && !decrypted;
  return { ...version, Name, Value: hidden ? "(encrypted)" : version.Value };
}

export class ParameterStore {
  private parameters = new Map<string, Version[]>();

  constructor(
    private readonly file: string,
    private readonly clock: Clock,
  ) {
    if (!existsSync(file)) return;
    try {
      this.parameters = new Map(fileSchema.parse(JSON.parse(readFileSync(file, "utf8"))).parameters);
    } catch {
      throw new Error(`${file} is damaged, or was written by a newer release; it has been left as it is`);
    }
  }

  /** One call of the JSON 1.1 wire protocol. */
  answer(operation: string, body: string): { status: number; json: object } {
    try {
      return { status: 200, json: this.perform(operation, JSON.parse(body)) };
    } catch (error) {
      const message = describeError(error);
      if (error instanceof ServiceError) return { status: 400, json: { __type: error.type, message } };
      return error instanceof z.ZodError || error instanceof SyntaxError
        ? { status: 400, json: { __type: "ValidationException", message } }
        : { status: 500, json: { __type: "InternalServerError", message } };
    }
  }

  private perform(operation: string, input: unknown): object {
    switch (operation) {
      case "GetParameter":
        return this.get(readSchema.parse(input));
      case "GetParameterHistory":
        return this.history(historySchema.parse(input));
      case "PutParameter":
        return this.put(putSchema.parse(input));
      case "DeleteParameter":
        return this.delete(readSchema.parse(input).Name);
      default:
        throw new ServiceError("UnknownOperationException", `${operation} is not emulated`);
    }
  }

  private versionsOf(name: string): Version[] {
    const versions = this.parameters.get(name);
    if (!versions) throw new ServiceError("ParameterNotFound");
    return versions;
  }

  private get({ Name, WithDecryption }: z.infer<typeof readSchema>): object {
    const [name = "", selector] = Name.split(":");
    const found = this.versionsOf(name).findLast(({ Version }) => !selector || Version === Number(selector));
    if (!found) throw new ServiceError("ParameterVersionNotFound");
    return { Parameter: present(name, found, WithDecryption) };
  }

  private history({ Name, WithDecryption, MaxResults, NextToken: start }: z.infer<typeof historySchema>): object {
    const versions = this.versionsOf(Name);
    const end = start + MaxResults;
    return {
      Parameters: versions.slice(start, end).map((version) => present(Name, version, WithDecryption)),
      NextToken: end < versions.length ? String(end) : undefined,
    };
  }

  private put({ Name, Value, Type, Tier: asked, Overwrite }: z.infer<typeof putSchema>): object {
    const earlier = this.parameters.get(Name) ?? [];
    const last = earlier.at(-1);
    const bytes = Buffer.byteLength(Value);
    const outgrown = asked === "Intelligent-Tiering" && bytes > MAX_BYTES.Standard;
    const Tier = asked === "Advanced" || outgrown || last?.Tier === "Advanced" ? "Advanced" : "Standard";
    if (last && !Overwrite) throw new ServiceError("ParameterAlreadyExists");
    if (bytes > MAX_BYTES[Tier]) {
      throw new ServiceError("ValidationException", `a ${Tier} parameter holds at most ${MAX_BYTES[Tier]} bytes`);
    }
    if (/\{\{.*\}\}/s.test(Value)) throw new ServiceError("ValidationException", "a value cannot hold {{}}");
    const Version = (last?.Version ?? 0) + 1;
    const LastModifiedDate = this.clock.now() / 1000;
    const added: Version = { Value, Type: Type ?? last?.Type ?? "String", Tier, Version, LastModifiedDate };
    this.save(new Map(this.parameters).set(Name, [...earlier, added].slice(-KEPT_VERSIONS)));
    return { Version, Tier };
  }

  private delete(name: string): object {
    this.versionsOf(name);
    this.save(new Map([...this.parameters].filter(([other]) => other !== name)));
    return {};
  }

  /** Renaming is atomic, so a crash leaves either the old file or the new one. */
  private save(parameters: Map<string, Version[]>): void {
    const text = JSON.stringify({ format: 1, parameters: [...parameters] });
    writeFileSync(`${this.file}.new`, text, { mode: 0o600, flush: true });
    renameSync(`${this.file}.new`, this.file);
    this.parameters = parameters;
  }
}
