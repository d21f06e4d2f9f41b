import * as z from "zod";

export const runIdSchema = z.string().regex(/^[\w-]{1,64}$/, { error: "must be a run's id" });

/** The body of the delayed message that starts one visit. `at` is when it is due. */
const timerSchema = z.object({ run: runIdSchema, epoch: z.int().min(0), index: z.int().min(0), at: z.int() });

export type Timer = z.infer<typeof timerSchema>;

export function readTimer(body: string): Timer | undefined {
  try {
    return timerSchema.parse(JSON.parse(body));
  } catch {
    return undefined;
  }
}
