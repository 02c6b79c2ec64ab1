/** What a review reads of `plan.json`. Loaded on demand, since the provider needs zod for nothing else. */
import { z } from "zod";

const changeSchema = z.object({
  fqdd: z.string(),
  name: z.string(),
  to: z.string(),
  secret: z.boolean(),
  removesAccount: z.string().nullish(),
  losses: z.array(z.string()).optional(),
  changesAccount: z.string().nullish(),
  declaredFqdd: z.string().nullish(),
});

const serverSchema = z.object({
  name: z.string(),
  type: z.string(),
  urn: z.string().nullish(),
  removed: z.boolean().optional(),
  host: z.string().nullish(),
  serviceTag: z.string().nullish(),
  state: z.string(),
  limitedBy: z.string().nullish(),
  restart: z.string(),
  risks: z.array(z.string()),
  changes: z.array(changeSchema),
});

export const planSchema = z.object({ servers: z.array(serverSchema) });

export type ReviewedServer = z.infer<typeof serverSchema>;
