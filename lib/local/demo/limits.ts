import type { Ports } from "../../base/ports.js";

export type MarketPorts = Pick<Ports, "clock" | "http" | "log" | "jitter">;

export const MAX_GUESTS = 100;
/** The books of this many merchants who have left are kept for the final table. */
export const MAX_DEPARTED = 100;
/** At the limit, a merchant's oldest sold-out offer makes room: the platform's merchants never delete theirs. */
export const MAX_OFFERS_EACH = 200;
export const MAX_ORDER_QUANTITY = 100_000;
/** Signatures of a merchant that still cover some units. Beyond this, the oldest lapses. */
export const MAX_OPEN_SIGNATURES = 1000;
export const MAX_WAITING_NOTICES = 10_000;
/** Rows in each of the two logs, of all merchants together. Older ones go. */
export const MAX_LOG_ROWS = 100_000;
export const MAX_CONSUMERS = 100;
export const MAX_REQUESTS_A_SECOND = 100;
/** The consumer stores a run's books within seconds, so few need to be kept here. */
export const MAX_RUN_LEDGERS = 50;
