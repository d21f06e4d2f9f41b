import * as z from "zod";
import type { StorePorts } from "./document.js";
import { jsonCodec, SharedDocument } from "./document.js";

export const identitySchema = z.object({
  consumerUrl: z.string(),
  name: z.string(),
  description: z.string(),
  /** Names the address that the installation was configured with at the time. Absent in format 1. */
  configuredAs: z.string().optional(),
});

/** Who we tell the marketplace that we are. */
export type Identity = z.infer<typeof identitySchema>;

/** As given to `POST /register`. Only a registration reads it, so it is no part of the control item. */
export const openIdentity = (ports: StorePorts): SharedDocument<Identity | undefined> =>
  new SharedDocument(
    ports,
    { partition: "identity", sort: "identity" },
    jsonCodec(identitySchema.optional()),
    () => undefined,
  );
