import { awsPlanningContext } from "../aws/queues.js";
import { fromEnvironment } from "../aws/wiring.js";
import { createAccess } from "./access.js";
import { createApp } from "./app.js";
import type { GatewayAnswer } from "./gateway.js";
import { answerGatewayEvent } from "./gateway.js";

const app = fromEnvironment((environment) => {
  const context = { ...awsPlanningContext(environment), release: EMBEDDED_RELEASE };
  const access = createAccess(context, environment);
  return createApp(context, { access, dashboard: EMBEDDED_DASHBOARD, basePath: environment.BASE_PATH });
});

export const apiHandler = async (event: unknown): Promise<GatewayAnswer> => answerGatewayEvent(app(), event);
