import { tick } from "../service/tick/tick.js";
import { awsPlanningContext } from "./queues.js";
import { fromEnvironment } from "./wiring.js";

const context = fromEnvironment(awsPlanningContext);

export const scheduleHandler = async (): Promise<void> => tick(context());
