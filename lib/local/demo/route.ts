import type { HttpBindings } from "@hono/node-server";
import type { Context, Hono } from "hono";

/** What the app has read of a request before any route sees it. */
export interface MarketEnv {
  Bindings: HttpBindings;
  Variables: { token: string | undefined; body: unknown };
}

export type MarketApp = Hono<MarketEnv>;
export type MarketContext = Context<MarketEnv>;
