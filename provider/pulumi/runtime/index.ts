import type { dynamic } from "@pulumi/pulumi";
import { printable } from "../../plan/redaction";
import { IdracError } from "../../redfish/errors";
import { setStackKnownToTraces } from "../../redfish/trace";
import { LOG_VARIABLE } from "../../report/log";
import { StackCertificates } from "../../server/certificate-trust";
import type { ResourceType } from "../../spec/schemas";
import { asJson, isTree } from "../../spec/tree";
import { connectToEngine, type Engine, watchDeletes, withoutEcho } from "../sdk/provider";
import type { ProviderFor } from "../shim";
import { hideStoredSecrets, type Inputs, type Outputs, shareCertificates, versionProblem } from "../state";
import { configurationLifecycle } from "./configuration";
import type * as CustomDefaults from "./custom-defaults";
import type * as Export from "./export";
import type { Lifecycle } from "./lifecycle";
import { Narrator } from "./narrator";

const certificates = new StackCertificates();
let engine: Engine | undefined;
let lifecycles: Readonly<Record<ResourceType, () => Lifecycle>> | undefined;

/** A provider's process serves one run. */
function lifecyclesOfThisRun(): Record<ResourceType, () => Lifecycle> {
  engine = connectToEngine();
  // Until a program's plan arrives.
  setStackKnownToTraces(false);
  const caller = { say: engine.say, refusedLogins: new Set<string>(), lockedInRun: new Set<string>(), certificates };
  const reviewFile = process.env.PULUMI_IDRAC_REVIEWED;
  const surroundings = { engine, caller, reviewFile, logFile: process.env[LOG_VARIABLE], now: () => new Date() };
  const narrator = new Narrator(engine);
  const configuration = narrator.of(configurationLifecycle(surroundings));
  let exporting: Lifecycle | undefined, defaults: Lifecycle | undefined;
  /* eslint-disable @typescript-eslint/no-require-imports -- Few stacks have these two. See on-demand.ts. */
  return {
    ServerConfiguration: () => configuration,
    ShareImport: () => configuration,
    ProfileExport: () => (exporting ??= (require("./export") as typeof Export).exportLifecycle(caller)),
    CustomDefaults: () =>
      (defaults ??= narrator.of(
        (require("./custom-defaults") as typeof CustomDefaults).customDefaultsLifecycle(surroundings),
      )),
  };
  /* eslint-enable @typescript-eslint/no-require-imports */
}

/** What the shims stored in Pulumi states call. Not for programs. */
export const providerFor: ProviderFor = (type): dynamic.ResourceProvider => {
  watchDeletes();
  // A type that this release lacks comes from a newer one, and is refused by its state's version.
  const lifecycle = (): Lifecycle => (lifecycles ??= lifecyclesOfThisRun())[type]();
  const step = async <Result>(stored: unknown, work: () => Result): Promise<Awaited<Result>> => {
    try {
      const problem = isTree(stored) ? versionProblem(stored) : undefined;
      if (problem !== undefined) throw new IdracError("refused", type, problem);
      hideStoredSecrets(stored);
      shareCertificates(stored, certificates);
      return asJson((await work()) ?? {}) as Awaited<Result>;
    } catch (error) {
      // Pulumi prints the stack of what a provider throws, which for an expected failure is only noise.
      if (error instanceof IdracError) Object.assign(error, { stack: "", message: printable(error.message) });
      throw error instanceof Error && error.stack === "" ? withoutEcho(error) : error;
    } finally {
      await engine?.flush();
    }
  };
  return {
    check: (olds: Partial<Inputs>, news: Inputs) =>
      step(olds, () => {
        shareCertificates(news, certificates);
        return lifecycle().check(olds, news);
      }),
    diff: (id, olds: Outputs, news: Inputs) => step(olds, () => lifecycle().diff(id, olds, news)),
    create: (news: Inputs) => step(news, () => lifecycle().create(news)),
    read: (id, olds: Outputs) => step(olds, () => lifecycle().read(id, olds)),
    update: (id, olds: Outputs, news: Inputs) => step(olds, () => lifecycle().update(id, olds, news)),
    delete: (id, olds: Outputs) => step(olds, async () => void (await lifecycle().delete(id, olds))),
  };
};
