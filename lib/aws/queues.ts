import { SendMessageBatchCommand, SendMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import type { Queues } from "../base/ports.js";
import type { PlanningContext } from "../service/context.js";
import { bounded, type ClientConfig, clientConfig } from "./client-config.js";
import type { Environment } from "./environment.js";
import { awsContext } from "./wiring.js";

export const sqsClient = (config: ClientConfig): SQSClient =>
  new SQSClient({ ...config, useQueueUrlAsEndpoint: false });

export function sqsQueues(environment: Environment): Queues {
  const client = sqsClient(clientConfig(environment.EMULATOR_URL));
  return {
    async sendTimers(messages) {
      const Entries = messages.map(({ body, delaySeconds }, i) => ({
        Id: String(i),
        MessageBody: body,
        DelaySeconds: delaySeconds,
      }));
      const { Failed = [] } = await client.send(
        new SendMessageBatchCommand({ QueueUrl: environment.TIMER_QUEUE_URL, Entries }),
        bounded(),
      );
      return Failed.map(({ Id }) => Number(Id));
    },
    async requestPlanning() {
      await client.send(
        new SendMessageCommand({ QueueUrl: environment.PLANNING_QUEUE_URL, MessageBody: "plan" }),
        bounded(),
      );
    },
  };
}

/** Kept apart from `awsContext` so that the visit bundle holds no SQS client. */
export const awsPlanningContext = (environment: Environment): PlanningContext => ({
  ...awsContext(environment),
  queues: sqsQueues(environment),
});
