import { awsContext, fromEnvironment } from "../lib/aws/wiring.js";
import { handleVisitEvent } from "../lib/visit/triggers.js";

const context = fromEnvironment(awsContext);

export const handler = async (event: unknown): ReturnType<typeof handleVisitEvent> =>
  handleVisitEvent(context(), event);
