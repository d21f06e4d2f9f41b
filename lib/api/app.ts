import { type Context as Exchange, Hono } from "hono";
import { cors } from "hono/cors";
import { ConsumerError, describeError, InvalidInputError } from "../base/errors.js";
import { parseInput } from "../base/fields.js";
import { printable } from "../base/text/redact.js";
import type { Access } from "./access.js";
import { answerText } from "./answer-size.js";
import { readJsonBody, refuseLargeBody } from "./body.js";
import { openApiDocument } from "./openapi.js";
import type { ApiContext, Route } from "./route.js";
import { demandRoutes } from "./routes/demand.js";
import { registrationRoutes } from "./routes/registration.js";
import { resultRoutes } from "./routes/results.js";
import { settingsRoutes } from "./routes/settings.js";

const routes: Route[] = [...settingsRoutes, ...registrationRoutes, ...demandRoutes, ...resultRoutes];

export interface Page {
  html: string;
  contentSecurityPolicy: string;
}

export interface AppOptions {
  access: Access;
  dashboard: Page;
  /** A prefix under which every route also answers. */
  basePath: string;
}

/** Doubled and trailing slashes are ignored, since clients produce them when joining URLs. */
function routePath(url: string, basePath: string): string {
  const segments = (path: string): string[] => path.split("/").filter(Boolean);
  const base = segments(basePath);
  const path = segments(new URL(url).pathname);
  return `/${path.slice(base.every((segment, i) => segment === path[i]) ? base.length : 0).join("/")}`;
}

function asConsumerError({ log }: ApiContext, error: Error): ConsumerError {
  if (error instanceof ConsumerError) return error;
  log.error({ cause: describeError(error) }, "a request failed");
  // Errors of the AWS SDK carry $metadata. Their messages name accounts and roles, so only the log gets them.
  return "$metadata" in error
    ? new ConsumerError(503, `a call to AWS failed (${error.name}); try again`)
    : new ConsumerError(500, "something went wrong; the log has the cause");
}

function answerError(exchange: Exchange, error: ConsumerError): Response {
  if (error.status === 401) exchange.header("WWW-Authenticate", "Bearer");
  const errors = error instanceof InvalidInputError ? error.errors : undefined;
  return exchange.json({ message: describeError(error), code: error.status, errors }, error.status);
}

export function createApp(context: ApiContext, { access, dashboard, basePath }: AppOptions): Hono {
  const app = new Hono({ getPath: (request) => routePath(request.url, basePath) });
  if (access.origins.length > 0) {
    app.use(cors({ origin: access.origins, allowHeaders: ["Authorization", "Content-Type"], maxAge: 600 }));
  }
  app.use((exchange, next) => {
    exchange.header("Cache-Control", "no-store");
    exchange.header("X-Content-Type-Options", "nosniff");
    return next();
  });

  // These two are the same for everyone and hold no data.
  app.get("/", (exchange) =>
    exchange.html(dashboard.html, 200, {
      "Content-Security-Policy": dashboard.contentSecurityPolicy,
      "Referrer-Policy": "no-referrer",
    }),
  );
  let openApi: object | undefined;
  app.get("/openapi.json", (exchange) => {
    openApi ??= openApiDocument(routes, context.release.version);
    return exchange.json(openApi);
  });

  app.use(async ({ req }, next) => {
    await access.admit(req.raw.headers);
    refuseLargeBody(Number(req.header("content-length")));
    await next();
  });
  for (const route of routes) {
    app.on(route.method, route.paths, async (exchange) => {
      const given = Object.entries(exchange.req.query()).filter(([, value]) => value !== "");
      const query = route.query ? parseInput(route.query, Object.fromEntries(given)) : {};
      const body = route.body && (await readJsonBody(exchange.req.raw));
      const answer = await route.handle(context, { body, query });
      return exchange.body(answerText(answer), 200, { "Content-Type": "application/json" });
    });
  }
  app.notFound((exchange) => {
    const allowed = routes.filter(({ paths }) => paths.includes(exchange.req.path)).map(({ method }) => method);
    if (allowed.length === 0) throw new ConsumerError(404, "there is no such route; GET /openapi.json lists them");
    exchange.header("Allow", allowed.join(", "));
    throw new ConsumerError(405, `this route takes ${allowed.join(", ")}`);
  });
  app.onError((error, exchange) => {
    const { method, path } = exchange.req;
    const refusal = asConsumerError(context, error);
    // The management UI shows nothing when a request fails, so the log is the only place to learn why.
    if (method !== "GET" && refusal.status !== 404 && path !== "/preview") {
      const reason = printable(describeError(refusal), 2000);
      context.log.warn(
        { request: printable(`${method} ${path}`, 100), code: refusal.status, reason },
        "a change was refused",
      );
    }
    return answerError(exchange, refusal);
  });
  return app;
}
