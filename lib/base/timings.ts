// The timings that depend on each other, in milliseconds. `test/base/timings.test.ts` holds the inequalities that the
// guarantees need, also against `serverless.yml`.

// ── Stopping: no buy starts more than STOP_PROMISE_MS after the stop is answered.

export const STOP_PROMISE_MS = 1000;
/** A visit starts on a view of the control item that is at most this old. */
export const VISIT_VIEW_MS = 400;
const CONTROL_WRITE_MS = 300;
/** A stop or a new rate is set this far ahead, so that every visit knows of it in time. A stop is answered then. */
export const NOTICE_MS = VISIT_VIEW_MS + CONTROL_WRITE_MS;
const BUY_TRAVEL_MS = 300;
/** No buy is sent later than this after the stop. */
export const LAST_BUY_MS = STOP_PROMISE_MS - BUY_TRAVEL_MS;
/** A buy is sent within this time of reading the control item, which covers a visit that just missed the stop. */
export const SEND_WITHIN_MS = NOTICE_MS + LAST_BUY_MS;
const CLAIM_MS = 400;
/** A buy is prepared on a view this old at most, and this long after a stop at most. Both leave time to claim it. */
export const BUY_VIEW_MS = SEND_WITHIN_MS - CLAIM_MS;
export const STOP_GRACE_MS = LAST_BUY_MS - CLAIM_MS;

// ── Calls

export const MARKETPLACE_CALL_MS = 8000;
export const PRODUCER_CALL_MS = 3000;
/** For calls that nothing depends on, such as asking for the merchants' names. */
export const OPTIONAL_CALL_MS = 1000;
/** For one attempt. */
export const AWS_CALL_MS = 3000;
/** For a call with its retries, and with an answer whose body trickles in. */
export const AWS_WHOLE_CALL_MS = 3 * AWS_CALL_MS + 500;
export const PARAMETER_READ_MS = 1000;
/** Parameter Store takes about three writes a second, so a write has to be patient. */
export const PARAMETER_WRITE_MS = 6000;
/** For the few calls to the table around any step. */
const TABLE_CALLS_MS = 2000;

// ── A visit

export const VISIT_FUNCTION_MS = 30_000;
/** Timers fire this early, and up to a second more, and the visit waits out the rest. */
export const TIMER_EARLY_MS = 250;
export const MAX_TIMER_WAIT_MS = 5000;
/** A visit that is later than this is `expired`. */
export const MAX_LATENESS_MS = 30_000;
/** Visits that start later than this are behind schedule. */
export const BEHIND_MS = 1000;
/** From the moment that a visit is due and its timer has come. Recalling the shopper is part of it. */
export const VISIT_DEADLINE_MS = 20_000;
/** A visit waits this long for the same shopper's last one to end, and longer if either is late. */
export const MEMORY_WAIT_MS = 750;
export const LATE_MEMORY_WAIT_MS = 8000;
/** For this long after it was due or began, a visit without a result is in progress, not missed or unknown. */
export const IN_PROGRESS_MS = VISIT_DEADLINE_MS + TABLE_CALLS_MS;
/** By then a visit has claimed its buy or ended, even if the marketplace and the producer are slow. */
export const RECORD_EXPECTED_MS = MARKETPLACE_CALL_MS + PRODUCER_CALL_MS + 1000;
/** A claim this old has outlived its function, and will never get its result. */
export const ABANDONED_MS = 2 * VISIT_FUNCTION_MS;
/** A run's books take the sales of visits that were under way at its end for this long. */
export const LATE_SALES_MS = 2000;
/** A timer that is later than this leaves no record, so that statistics can stop waiting for it. */
export const RECORDABLE_MS = 15 * 60_000;

// ── Changes: each lease outlasts the calls made under it, and frees the lock if its holder dies.

export const API_FUNCTION_MS = 29_000;
/** Visits and requests wait this long for someone else's registration. */
export const REGISTRATION_WAIT_MS = 3000;
export const REGISTRATION_PAUSE_MS = 5000;
export const RENEWAL_LEASE_MS = MARKETPLACE_CALL_MS + TABLE_CALLS_MS;
/** A request stores the settings while it holds the registration's lease. */
export const REGISTRATION_LEASE_MS = RENEWAL_LEASE_MS + PARAMETER_WRITE_MS;
export const SETTINGS_LEASE_MS = PARAMETER_READ_MS + REGISTRATION_WAIT_MS + REGISTRATION_LEASE_MS + OPTIONAL_CALL_MS;
export const SETTINGS_WAIT_MS = API_FUNCTION_MS - SETTINGS_LEASE_MS - 1000;

// ── Planning

/** A change governs every visit that starts this long after it is answered. */
export const CHANGE_PROMISE_MS = 3000;
/** Changes of rate that follow each other closely take effect this far apart, which bounds the control item. */
export const MIN_SEGMENT_MS = CHANGE_PROMISE_MS - NOTICE_MS - 100;
export const SCHEDULE_FUNCTION_MS = 90_000;
export const PLANNING_BUDGET_MS = 35_000;
export const SUMMING_BUDGET_MS = 25_000;
/** A tick may fire anywhere in its minute. */
export const MAX_TICK_GAP_MS = 120_000;
export const PLAN_AHEAD_MS = MAX_TICK_GAP_MS + 30_000;
/** How far ahead a timer may be sent at all. */
export const MAX_AHEAD_MS = 240_000;
