import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SSMClient } from "@aws-sdk/client-ssm";
import { EMULATOR_CREDENTIALS } from "../../aws/client-config.js";
import { VARIABLE_NAMES } from "../../aws/environment.js";
import { describeError } from "../../base/errors.js";
import { defaultDataDir, environmentOfInstance } from "../../local/instance.js";
import { ensureToken, readToken, rotateToken } from "./api-token.js";
import { chooseConcurrency, readQuota } from "./concurrency.js";
import { applyDeployParameters, limitVisits, refuseUnknownParameters, type Service } from "./parameters.js";
import { overriddenAddresses } from "./stored-addresses.js";

interface Provider {
  getStage(): string;
  getRegion(): string;
  getAwsSdkV3Config(): Promise<object>;
  getAwsSdkV3CredentialsProvider(): () => Promise<object>;
}

interface Serverless {
  service: Service;
  serviceDir: string;
  configurationFilename: string;
  processedInput: { commands: string[] };
  classes: { Error: new (message: string) => Error };
  getProvider(name: "aws"): Provider;
}

interface Options {
  function?: string;
  path?: string;
  data?: string;
  package?: string;
  param?: string[];
}

interface Utilities {
  log: Record<"notice" | "warning", (text: string) => void>;
  writeText(text: string): void;
}

const STATUS_REQUEST = { rawPath: "/status", requestContext: { http: { method: "GET" } } };

/** `serverless invoke local` joins the running local instance, and never touches the user's AWS account. */
function joinLocalInstance({ service }: Serverless, provider: Provider, options: Options): void {
  const { port, dataDir } = service.custom.local;
  const blank = Object.fromEntries(VARIABLE_NAMES.map((name) => [name, ""]));
  const CONSUMER_API_TOKEN = process.env.CONSUMER_API_TOKEN ?? "";
  service.provider.environment = {
    ...blank,
    CONSUMER_API_TOKEN,
    ...environmentOfInstance(dataDir || defaultDataDir(port)),
  };
  for (const config of Object.values(service.functions)) config.environment = {};
  provider.getAwsSdkV3CredentialsProvider = () => async () => EMULATOR_CREDENTIALS;
  // Without an event, Serverless would wait for one on standard input.
  if (!options.path) options.data ??= JSON.stringify(options.function === "api" ? STATUS_REQUEST : {});
}

export class ConsumerPlugin {
  readonly commands = {
    token: {
      usage: "Print the deployed API's token",
      lifecycleEvents: ["show"],
      commands: {
        rotate: { usage: "Replace the deployed API's token, and print the new one", lifecycleEvents: ["run"] },
      },
    },
  };
  readonly hooks: Record<string, () => Promise<void>>;

  constructor(serverless: Serverless, options: Options, { log, writeText }: Utilities) {
    const provider = serverless.getProvider("aws");
    const withToken = async <T>(use: (client: SSMClient, name: string) => Promise<T>): Promise<T> =>
      use(new SSMClient(await provider.getAwsSdkV3Config()), serverless.service.custom.tokenParameter);
    // Serverless shows its own errors as one line, and any other with a stack trace.
    const hook = (work: () => Promise<void>) => (): Promise<void> =>
      work().catch((error) => Promise.reject(new serverless.classes.Error(describeError(error))));

    this.hooks = {
      initialize: hook(async () => {
        const command = serverless.processedInput.commands.join(" ");
        const template = readFileSync(join(serverless.serviceDir, serverless.configurationFilename), "utf8");
        refuseUnknownParameters([options.param ?? []].flat(), template);
        if (command === "invoke local") return joinLocalInstance(serverless, provider, options);
        const given = applyDeployParameters(serverless.service, serverless.serviceDir);
        // `package` works without an account, so only a deploy asks.
        if (command !== "deploy" || options.package) return;
        const { visits, notice } = chooseConcurrency(await readQuota(await provider.getAwsSdkV3Config()), given);
        limitVisits(serverless.service, visits);
        log.notice(notice);
      }),
      "after:deploy:deploy": hook(async () => {
        const news = (await withToken(ensureToken)) ? "An API token has been created." : "The API token is unchanged.";
        // Not the token itself: this output often ends up in a build log.
        log.notice(
          `${news} Read it with: npm run -s token -- --stage ${provider.getStage()} --region ${provider.getRegion()}`,
        );
        const { settingsParameter, deploy } = serverless.service.custom;
        for (const warning of await withToken((client) => overriddenAddresses(client, settingsParameter, deploy)))
          log.warning(warning);
      }),
      "token:show": hook(async () => writeText(await withToken(readToken))),
      "token:rotate:run": hook(async () => writeText(await withToken(rotateToken))),
    };
  }
}
