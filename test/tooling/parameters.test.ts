import { expect, it } from "vitest";
import { chooseConcurrency } from "../../lib/tooling/deploy/concurrency.js";
import { refuseSchedule } from "../../lib/tooling/deploy/schedule-expression.js";

it.each([
  "rate(1 minute)",
  "rate(5 minutes)",
  "cron(0/15 8-17 ? * MON-FRI *)",
  "cron(0 9 L * ? 2030)",
  "cron(0 9 ? JAN,jul 2#1 *)",
])("takes the schedule %s", (expression) => expect(refuseSchedule(expression)).toBeUndefined());

it.each([
  ["rate(5 minute)", "rate(5 minutes)"],
  ["rate(1 hours)", "rate(1 hour)"],
  ["rate(0 minutes)", "must be like"],
  ["cron(0 * * * *)", "six fields"],
  ["cron(0 * * * * *)", "?"],
  ["cron(60 * * * ? *)", "minutes"],
  ["cron(0 0 ? * 0 *)", "day of the week"],
])("refuses the schedule %s", (expression, cause) => expect(refuseSchedule(expression)).toContain(cause));

it.each([
  [10, undefined, 5, "lowered to 5"],
  [220, undefined, 170, "lowered to 170"],
  [1000, undefined, 200, "up to 200"],
  [1000, 1000, 1000, "950 is safe"],
  [undefined, undefined, 200, "could not be read"],
])("with a quota of %s and %s asked for, %i visits may run", (quota, given, visits, notice) => {
  expect(chooseConcurrency(quota, given)).toEqual({ visits, notice: expect.stringContaining(notice) });
});
