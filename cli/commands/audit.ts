import { createHash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { extname, resolve } from "node:path";
import { fileToReplace, firstFew, keyOf, printable, secretValues, writeFileAtomically } from "../../provider/core";
import { unusedNames } from "../audit/accounts";
import { assemble } from "../audit/assemble";
import { auditServer } from "../audit/check";
import { auditAsHtml } from "../audit/html";
import { auditAsMarkdown } from "../audit/markdown";
import { isOnSomeServersOnly } from "../audit/near-names";
import { headlineOf } from "../audit/sections";
import type { Audit } from "../audit/types";
import { readBaseline } from "../baseline-file";
import type { ExitCode } from "../exit";
import type { JsonFlag, SelectionFlags, ServerListFlags } from "../flags";
import { serversOf } from "../hosts/servers";
import { finishWith, visitAll } from "../hosts/side-by-side";
import { printDocument, printLines, warn } from "../output";
import { ownPackage } from "../own-package";

export interface AuditFlags extends ServerListFlags, SelectionFlags, JsonFlag {
  readonly output?: string;
  readonly accounts?: readonly string[];
}

type Writer = (audit: Audit) => string;

const auditAsJson: Writer = (audit) => `${printable(JSON.stringify(audit, undefined, 2))}\n`;

const WRITERS: Readonly<Record<string, Writer>> = {
  ".html": auditAsHtml,
  ".htm": auditAsHtml,
  ".md": auditAsMarkdown,
  ".json": auditAsJson,
};

export async function audit(file: string, flags: AuditFlags): Promise<ExitCode> {
  const { target = [], ignore = [] } = flags;
  const allowedAccounts = flags.accounts && [...new Set(flags.accounts)];
  const output = flags.output === "-" ? undefined : flags.output;
  const write = output === undefined ? undefined : writerFor(output, file);
  const baseline = readBaseline(file, flags);
  const { declaration } = baseline;
  if (declaration.settings.length === 0) throw new Error(baseline.warnings.join(" "));
  baseline.warnings.forEach(warn);
  const identity = { file, sha256: digestOf(file), target, ignore };

  const skipped: string[] = [];
  const date = new Date().toISOString();
  const { served, failures } = await visitAll(
    await serversOf(flags, { onSkipped: (names) => skipped.push(...names) }),
    (server, listed) => auditServer(server, listed, declaration, allowedAccounts),
    { secrets: secretValues(declaration.settings) },
  );
  const { name, version } = ownPackage();
  const servers = served.map(({ result }) => result);
  const report = assemble(
    { date, tool: `${name} ${version}`, baseline: identity, allowedAccounts, servers, errors: failures },
    baseline,
    skipped,
  );

  if (output !== undefined && write !== undefined) writeFileAtomically(output, write(report));
  if (flags.json) printDocument(auditAsJson(report));
  else if (output === undefined) printDocument(auditAsMarkdown(report));
  else printLines([`${headlineOf(report)}. The report is in ${output}.`, ...namesByResult(report)]);
  warnOfUnused(report);
  unusedNames(allowedAccounts ?? [], servers).forEach(warn);
  return finishWith(failures, report.result !== "passed");
}

function namesByResult({ servers }: Audit): string[] {
  return (["failed", "incomplete"] as const).flatMap((result) => {
    const names = servers.filter((server) => server.result === result).map(({ name }) => name);
    return names.length > 0 ? `  ${result}: ${firstFew(names, 10)}` : [];
  });
}

function writerFor(output: string, baseline: string): Writer {
  const writer = WRITERS[extname(output).toLowerCase()];
  if (writer === undefined) throw new Error(`${output} names no report format. End the name in .html, .md or .json.`);
  if (resolve(fileToReplace(output)) === resolve(baseline)) {
    throw new Error(`${output} is the baseline itself. Give the report another name.`);
  }
  return writer;
}

function digestOf(file: string): string {
  if (!statSync(file).isFile()) throw new Error(`${file} is not a regular file, so it has no digest. Save it first.`);
  return createHash("sha256").update(readFileSync(file)).digest("hex");
}

/** A misspelt name is "not applicable" everywhere, and must not pass unseen. */
function warnOfUnused({ settings, servers }: Audit): void {
  const unused = settings
    .filter(({ notApplicable }) => servers.length > 0 && notApplicable.length === servers.length)
    .filter(({ name }) => !isOnSomeServersOnly(name));
  if (unused.length === 0) return;
  warn(`these settings apply to none of the servers. Check their spelling: ${firstFew(unused.map(keyOf), 10)}.`);
}
