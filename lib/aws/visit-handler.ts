import { handleVisitEvent } from "../service/visit/triggers.js";
import { awsContext, fromEnvironment } from "./wiring.js";

const context = fromEnvironment(awsContext);

export const visitHandler = async (event: unknown): ReturnType<typeof handleVisitEvent> =>
  handleVisitEvent(context(), event);
