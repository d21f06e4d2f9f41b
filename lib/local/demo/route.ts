import type { LiveMarket } from "./live-market.js";

export interface MarketRequest {
  /** What the route's pattern captured. */
  captured: string;
  query: URLSearchParams;
  token?: string;
  body: unknown;
  userAgent?: string;
  remoteAddress: string;
}

export interface MarketAnswer {
  status: number;
  json?: unknown;
  csv?: string;
}

export type MarketRoute = [pattern: RegExp, answer: (market: LiveMarket, request: MarketRequest) => MarketAnswer];

export const ok = (json: unknown): MarketAnswer => ({ status: 200, json });
export const NO_CONTENT: MarketAnswer = { status: 204 };
