import { awsPlanningContext } from "../lib/aws/queues.js";
import { fromEnvironment } from "../lib/aws/wiring.js";
import { tick } from "../lib/run/tick.js";

const context = fromEnvironment(awsPlanningContext);

export const handler = async (): Promise<void> => tick(context());
