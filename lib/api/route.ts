import type * as z from "zod";
import type { PlanningContext } from "../service/context.js";
import type { Release } from "../service/stats/status.js";

export interface ApiContext extends PlanningContext {
  release: Release;
}

/** One operation of the API. The app and the OpenAPI document both follow from these. */
export interface Route<Query extends z.ZodObject = z.ZodObject, Answer extends z.ZodType = z.ZodType> {
  method: "GET" | "PUT" | "POST" | "DELETE";
  paths: string[];
  summary: string;
  /** Describes the body; the handler validates it. Without one, any body is ignored. */
  body?: z.ZodType;
  query?: Query;
  answer: Answer;
  handle(context: ApiContext, input: { body: unknown; query: z.output<Query> }): Promise<z.output<Answer>>;
}

export const defineRoute = <Query extends z.ZodObject, Answer extends z.ZodType>(route: Route<Query, Answer>): Route =>
  route as Route;
