import type * as pulumi from "@pulumi/pulumi";
import type { Ending } from "../../fleet/rollout";
import { awaitable } from "../sdk/program";

/** How a resource's step ended, by the outputs that the engine returned for it. A failed step may return none. */
export async function endingOf(resource: pulumi.CustomResource, storedGeneration: () => number): Promise<Ending> {
  const outputOf = (name: string): Promise<unknown> =>
    awaitable(Reflect.get(resource, name) as pulumi.Output<unknown>)
      .promise()
      .catch(() => undefined);
  const [status, generation] = await Promise.all([outputOf("status"), outputOf("__generation")]);
  if (typeof status !== "string" || typeof generation !== "number") return "failed";
  if (generation <= storedGeneration()) return "untouched";
  return status === "failed" || status === "deferred" ? status : "done";
}
