import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import * as t from "../../lib/base/timings.js";

const template = readFileSync("serverless.yml", "utf8");
const seconds = (section, key) => 1000 * new RegExp(`^ +${section}:$.*?${key}: (\\d+)`, "ms").exec(template)[1];

it.each([
  ["a visit hears of a stop before it takes hold", t.VISIT_VIEW_MS, t.NOTICE_MS],
  ["a visit that missed the stop still keeps the promise", t.SEND_WITHIN_MS - t.NOTICE_MS, t.STOP_PROMISE_MS],
  ["a visit that knows of the stop keeps it", t.LAST_BUY_MS, t.STOP_PROMISE_MS],
  ["a buy on the oldest view can still be sent", t.BUY_VIEW_MS, t.SEND_WITHIN_MS],
  ["a buy in the grace period can still be sent", t.STOP_GRACE_MS, t.LAST_BUY_MS],
  ["a quick visit needs no second view", t.VISIT_VIEW_MS, t.BUY_VIEW_MS],
  ["an early timer is waited out", t.TIMER_EARLY_MS + 1000, t.MAX_TIMER_WAIT_MS],
  ["a visit's calls fit its deadline", 2 * t.MARKETPLACE_CALL_MS + t.PRODUCER_CALL_MS, t.VISIT_DEADLINE_MS],
  [
    "the last read of a memory ends within the deadline",
    t.LATE_MEMORY_WAIT_MS + t.AWS_WHOLE_CALL_MS,
    t.VISIT_DEADLINE_MS,
  ],
  ["waiting for a memory puts no punctual visit behind", t.MEMORY_WAIT_MS, t.BEHIND_MS],
  ["a visit can store its result", t.MAX_TIMER_WAIT_MS + t.VISIT_DEADLINE_MS + t.AWS_CALL_MS, t.VISIT_FUNCTION_MS],
  ["a slow visit is not missed", t.VISIT_DEADLINE_MS, t.IN_PROGRESS_MS],
  ["a slow visit is not behind", t.MARKETPLACE_CALL_MS + t.PRODUCER_CALL_MS, t.RECORD_EXPECTED_MS],
  ["the checkpoint passes no visit in progress", t.IN_PROGRESS_MS, t.MAX_LATENESS_MS],
  ["a claim is final only after its function", t.VISIT_FUNCTION_MS, t.ABANDONED_MS],
  ["a renewal fits its lease", t.MARKETPLACE_CALL_MS, t.RENEWAL_LEASE_MS],
  ["a registration fits its lease", t.MARKETPLACE_CALL_MS + t.PARAMETER_WRITE_MS, t.REGISTRATION_LEASE_MS],
  ["a start fits its lease", t.REGISTRATION_WAIT_MS + t.REGISTRATION_LEASE_MS, t.SETTINGS_LEASE_MS],
  ["a change can wait for another", t.PARAMETER_WRITE_MS, t.SETTINGS_WAIT_MS],
  ["a change is answered", t.SETTINGS_WAIT_MS + t.SETTINGS_LEASE_MS, t.API_FUNCTION_MS],
  ["a crowded change keeps its promise", t.NOTICE_MS + t.MIN_SEGMENT_MS, t.CHANGE_PROMISE_MS],
  ["a tick ends in time", t.PLANNING_BUDGET_MS + t.SUMMING_BUDGET_MS + t.AWS_CALL_MS, t.SCHEDULE_FUNCTION_MS],
  ["planning bridges two ticks", t.MAX_TICK_GAP_MS, t.PLAN_AHEAD_MS],
  ["planning stays within its reach", t.PLAN_AHEAD_MS, t.MAX_AHEAD_MS],
  ["SQS can delay every timer", t.MAX_AHEAD_MS, 900_000],
  ["a timer on time raises no alarm", t.MAX_AHEAD_MS + t.MAX_LATENESS_MS, seconds("QueueAgeAlarm", "Threshold")],
  ["a timer's last delivery is recorded", 4 * seconds("TimerQueue", "VisibilityTimeout"), t.RECORDABLE_MS],
])("%s", (_, shorter, longer) => expect(shorter).toBeLessThan(longer));

it("the functions have the time that the code counts on", () => {
  expect(["visit", "schedule", "api"].map((name) => seconds(name, "timeout"))).toEqual([
    t.VISIT_FUNCTION_MS,
    t.SCHEDULE_FUNCTION_MS,
    t.API_FUNCTION_MS,
  ]);
});
