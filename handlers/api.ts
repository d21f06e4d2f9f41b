import { createAccess } from "../lib/api/access.js";
import { createApp } from "../lib/api/app.js";
import { answerGatewayEvent, type GatewayAnswer } from "../lib/api/gateway.js";
import { awsPlanningContext } from "../lib/aws/queues.js";
import { fromEnvironment } from "../lib/aws/wiring.js";

const app = fromEnvironment((environment) => {
  const context = { ...awsPlanningContext(environment), release: EMBEDDED_RELEASE };
  const access = createAccess(context, environment);
  return createApp(context, { access, dashboard: EMBEDDED_DASHBOARD, basePath: environment.BASE_PATH });
});

export const handler = async (event: unknown): Promise<GatewayAnswer> => answerGatewayEvent(app(), event);
