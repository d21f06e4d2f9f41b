import { CreateTableCommand, DescribeTableCommand, DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { CreateQueueCommand, GetQueueAttributesCommand } from "@aws-sdk/client-sqs";
import { clientConfig, hasName } from "../aws/client-config.js";
import { KEY_DEFINITION } from "../aws/item-format.js";
import { sqsClient } from "../aws/queues.js";
import { systemClock } from "../base/clock.js";

const TableName = "pricewars-consumer";

export interface Resources {
  EMULATOR_URL: string;
  TABLE_NAME: string;
  SETTINGS_PARAMETER: string;
  TIMER_QUEUE_URL: string;
  PLANNING_QUEUE_URL: string;
}

async function createTable(emulatorUrl: string): Promise<void> {
  const client = new DynamoDBClient(clientConfig(emulatorUrl));
  const command = new CreateTableCommand({ TableName, BillingMode: "PAY_PER_REQUEST", ...KEY_DEFINITION });
  try {
    await client.send(command);
    while ((await client.send(new DescribeTableCommand({ TableName }))).Table?.TableStatus !== "ACTIVE") {
      await systemClock.sleep(5);
    }
  } catch (error) {
    if (!hasName(error, "ResourceInUseException")) throw error;
  }
  client.destroy();
}

/** Creates in the emulators what `serverless.yml` creates on AWS. Returns the environment that names it. */
export async function provision(emulatorUrl: string): Promise<Resources> {
  const client = sqsClient(clientConfig(emulatorUrl));
  const createQueue = async (QueueName: string, Attributes = {}): Promise<string> =>
    (await client.send(new CreateQueueCommand({ QueueName, Attributes }))).QueueUrl ?? "";
  const createTimerQueue = async (): Promise<string> => {
    const QueueUrl = await createQueue("dead-letters");
    const { Attributes } = await client.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ["QueueArn"] }));
    const RedrivePolicy = JSON.stringify({ deadLetterTargetArn: Attributes?.QueueArn, maxReceiveCount: 5 });
    return createQueue("timers", { VisibilityTimeout: "180", RedrivePolicy });
  };
  const [timers, planning] = await Promise.all([createTimerQueue(), createQueue("planning"), createTable(emulatorUrl)]);
  client.destroy();
  return {
    EMULATOR_URL: emulatorUrl,
    TABLE_NAME: TableName,
    SETTINGS_PARAMETER: "/pricewars-consumer/local/settings",
    TIMER_QUEUE_URL: timers,
    PLANNING_QUEUE_URL: planning,
  };
}
