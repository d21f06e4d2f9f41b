import { X509Certificate } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { describeFileError, InvalidInputError } from "../../base/errors.js";
import { httpUrl, numeric, originList, parseInput, wordList } from "../../base/fields.js";
import { suggest } from "../../base/text/nearest.js";
import { refuseLocalUrl } from "../../marketplace/address-guard.js";
import { DEFAULT_CONCURRENCY } from "./concurrency.js";
import { refuseSchedule } from "./schedule-expression.js";

// The deploy parameters that switch a part of the template on, which YAML alone cannot express.

const CA_FILE = "dist/lambda/ca.pem";
// biome-ignore lint/suspicious/noTemplateCurlyInString: CloudFormation fills it in
const VPC_POLICY = { "Fn::Sub": "arn:${AWS::Partition}:iam::aws:policy/service-role/AWSLambdaVPCAccessExecutionRole" };

const remoteUrl = httpUrl.refine((url) => !URL.canParse(url) || !refuseLocalUrl(url), { error: "must not be local" });
const schedule = z.string().superRefine((expression, context) => {
  const message = refuseSchedule(expression);
  if (message) context.addIssue({ code: "custom", message });
});

/** A mistake in any of these would otherwise show only when a deployed function starts. */
const parametersSchema = z
  .object({
    visitRate: schedule.optional(),
    maximumConcurrency: numeric({ min: 2, max: 1000, whole: true }).optional(),
    subnetIds: wordList.optional(),
    securityGroupIds: wordList.optional(),
    caFile: z.string().optional(),
    alarmTopicArn: z.string().startsWith("arn:", { error: "must be an SNS topic's ARN" }).optional(),
    marketplaceUrl: remoteUrl.optional(),
    producerUrl: remoteUrl.optional(),
    consumerUrl: httpUrl.optional(),
    corsOrigins: originList.optional(),
    recordRetentionDays: numeric({ above: 0 }),
  })
  .refine(({ subnetIds, securityGroupIds }) => !subnetIds === !securityGroupIds, {
    error: "subnetIds and securityGroupIds must be given together",
  });

interface FunctionConfig {
  events: { schedule?: { rate: string[]; enabled: boolean }; sqs?: { maximumConcurrency: number } }[];
  environment?: Record<string, unknown>;
  package: { patterns: string[] };
  role: string;
  vpc?: object;
}

/** What `serverless.yml` holds, as far as it is used here. */
export interface Service {
  custom: {
    settingsParameter: string;
    tokenParameter: string;
    local: { port: string; dataDir: string };
    deploy: Record<string, unknown>;
  };
  provider: { environment: Record<string, unknown> };
  functions: Record<"api" | "schedule" | "visit", FunctionConfig>;
  resources: { Resources: Record<string, { Type: string; Properties: Record<string, unknown> }> };
}

/** Serverless ignores a `--param` that the template does not use. `given` holds each as `name=value`. */
export function refuseUnknownParameters(given: readonly string[], template: string): void {
  const known = [...template.matchAll(/\$\{param:(\w+)/g)].map(([, name]) => name as string);
  const unknown = given.map((pair) => pair.split("=")[0]?.trim() ?? "").filter((name) => !known.includes(name));
  const problems = unknown.map(
    (name) => `there is no parameter "${name}"${suggest(name, known) || "; docs/deploy.md lists them"}`,
  );
  if (problems.length > 0) throw new InvalidInputError(problems.join(" "));
}

function addCertificates(serviceDir: string, caFile: string, callers: FunctionConfig[]): void {
  try {
    // Only the certificates: a file that also holds a private key must not put that into the zip.
    const certificates = readFileSync(caFile, "utf8").match(
      /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g,
    );
    if (!certificates) throw new Error("it holds no PEM certificate");
    writeFileSync(join(serviceDir, CA_FILE), certificates.map((pem) => new X509Certificate(pem).toString()).join(""));
  } catch (error) {
    throw new InvalidInputError(`caFile ${caFile}: ${describeFileError(error)}`);
  }
  for (const caller of callers) {
    caller.package.patterns.push(CA_FILE);
    caller.environment = { ...caller.environment, NODE_EXTRA_CA_CERTS: `/var/task/${CA_FILE}` };
  }
}

/** Returns `maximumConcurrency`, if it was given. */
export function applyDeployParameters(service: Service, serviceDir: string): number | undefined {
  const given = Object.fromEntries(Object.entries(service.custom.deploy).filter(([, value]) => value !== ""));
  const { visitRate, subnetIds, securityGroupIds, caFile, alarmTopicArn, maximumConcurrency } = parseInput(
    parametersSchema,
    given,
  );
  const { visit } = service.functions;
  const { Resources } = service.resources;
  // The schedule function calls the marketplace too, for the merchants' names.
  const callers = Object.values(service.functions);

  for (const event of visit.events)
    if (event.schedule && visitRate) event.schedule = { rate: [visitRate], enabled: true };
  for (const caller of subnetIds ? callers : []) {
    caller.vpc = { subnetIds, securityGroupIds };
    Object.assign(Resources[caller.role]?.Properties ?? {}, { ManagedPolicyArns: [VPC_POLICY] });
  }
  if (caFile) addCertificates(serviceDir, caFile, callers);
  for (const { Type, Properties } of Object.values(Resources)) {
    if (Type === "AWS::CloudWatch::Alarm" && alarmTopicArn) Properties.AlarmActions = [alarmTopicArn];
  }
  limitVisits(service, maximumConcurrency ?? DEFAULT_CONCURRENCY);
  return maximumConcurrency;
}

export function limitVisits({ functions }: Service, visits: number): void {
  for (const { sqs } of functions.visit.events) if (sqs) sqs.maximumConcurrency = visits;
}
