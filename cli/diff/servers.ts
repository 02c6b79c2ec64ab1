/** `diff` against one server or many. */
import { secretValues, type Server, slotOf } from "../../provider/core";
import type { BaselineFile } from "../baseline-file";
import { visit } from "../connection";
import type { ExitCode } from "../exit";
import type { JsonFlag, SelectionFlags, ServerListFlags } from "../flags";
import { onlyServerOf, serversOf } from "../hosts/servers";
import { failureOf, finishWith, labelOf, visitAll } from "../hosts/side-by-side";
import { lookAt } from "../observe";
import { printJson, printLines, warn } from "../output";
import { compare, type Leniency, policyOf } from "./compare";
import { leftOutOf } from "./left-out";
import { asJson, asLines, type Diff, differs, notReadError, showDiff, withoutSecrets } from "./show";

type Flags = ServerListFlags & SelectionFlags & Leniency & JsonFlag;

export async function diffServers(baseline: BaselineFile, flags: Flags): Promise<ExitCode> {
  const options = { secrets: secretValues(baseline.declaration.settings) };
  const destination = onlyServerOf(flags);
  if (destination !== undefined) {
    const diff = await visit(destination, (server) => diffServer(server, server.host, baseline, flags), options);
    return showDiff(diff, baseline.warnings, flags);
  }

  const { served, failures } = await visitAll(
    await serversOf(flags),
    (server, listed) => diffServer(server, listed.name, baseline, flags),
    options,
  );
  baseline.warnings.forEach(warn);
  for (const { server, result } of served) result.warnings.forEach((text) => warn(`${labelOf(server)}: ${text}`));
  const differing = served.filter(({ result }) => differs(result)).length;
  const partial = served.filter(({ result }) => result.notRead.length > 0);
  const errors = [...failures, ...partial.map(({ server, result }) => failureOf(server, notReadError(result)))];
  const same = served.filter(({ result }) => !differs(result) && result.notRead.length === 0).length;
  if (flags.json) {
    const servers = served.map(({ server: { name, host }, result }) => ({ name, host, ...asJson(result) }));
    printJson({ servers, warnings: baseline.warnings, errors });
  } else {
    const both = partial.filter(({ result }) => differs(result)).length;
    const overlap = both > 0 ? ` (${both} of those also counted as different)` : "";
    const summary = `Servers: ${differing} different, ${same} the same, ${errors.length} not read in full${overlap}`;
    printLines([...served.flatMap(({ result }) => asLines(result)), "", { text: summary, style: "bold" }]);
  }
  return finishWith(errors, differing > 0);
}

async function diffServer(server: Server, name: string, baseline: BaselineFile, flags: Flags): Promise<Diff> {
  const { declaration } = baseline;
  // No program holds this password, so a file that changes it locks nobody out.
  const login = { ...server.machine.login, fromEnvironment: true };
  const reading = await lookAt(server, { declaration, login, policy: policyOf(flags) });
  const { live, obstacle, isDenied } = reading;
  // The login's password is known, because it was just accepted.
  const ownPassword = `${slotOf(login.username, live)}Password`;
  const comparison = compare(declaration, reading, (entry) =>
    entry.name === ownPassword ? login.password : undefined,
  );
  const { model, serviceTag } = server.idrac.system;
  const subject = `${name} (${[model, serviceTag].filter(Boolean).join(", ")})`;
  const leftOut = leftOutOf(baseline, live, comparison, flags);
  const fallback =
    obstacle === undefined ? [] : [`no export could be made, so the values were read one by one: ${obstacle}`];
  const warnings = [...fallback, ...comparison.warnings];
  return withoutSecrets({ ...comparison, subject, leftOut, warnings, isDenied }, server.redactor);
}
