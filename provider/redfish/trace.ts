import { appendFileSync, chmodSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { IdracError, messageOf } from "./errors";
import { textAt } from "./json";
import type { Traffic } from "./link";
import { DeniedError } from "./privileges";
import { type KnownSecrets, Scrubber } from "./scrub";

export const TRACE_VARIABLE = "PULUMI_IDRAC_TRACE";

const OWNER_ONLY = 0o600;

/** By file. One resource's export shows what another has declared as a secret on the same server. */
const scrubbers = new Map<string, Scrubber>();

const stackSecrets = new Set<string>();
let knowsStack = true;

export function isTracing(): boolean {
  return Boolean(process.env[TRACE_VARIABLE]);
}

/**
 * Hides these attributes in every trace of this process. A resource may export a server before the one that declares
 * the secret visits it, or in a run in which that one never does.
 *
 * @param keys `FQDD/name` of attributes that are secret only because a program says so.
 */
export function hideInTraces(keys: readonly string[] = []): void {
  if (isTracing()) for (const key of keys) stackSecrets.add(key);
}

/**
 * Without a program, as in a refresh or a destroy, a provider hears only of the resources in its steps. Any attribute
 * of another may be a secret. So a trace then shows only keywords, and the values that the visiting resource declares.
 */
export function setStackKnownToTraces(isKnown: boolean): void {
  knowsStack = isKnown;
}

/** What `hideInTraces` was given, for another process of the run. Undefined when that is nothing. */
export function hiddenInTraces(): string[] | undefined {
  return stackSecrets.size === 0 ? undefined : [...stackSecrets];
}

/**
 * Starts, or continues, a server's trace: one line of JSON for each request and its reply. Each line is appended by
 * one write, so the program and the provider can share the file.
 *
 * @param onFailure Hears why a line could not be written. That must not end a run in the middle of an import.
 */
export function openTrace(
  folder: string,
  host: string,
  secrets: KnownSecrets,
  onFailure: (reason: string) => void,
): (traffic: Traffic) => void {
  const file = join(folder, `${host.replace(/[^\w.-]/g, "_")}.jsonl`);
  const describe = (error: unknown): string =>
    `the trace ${file} cannot be written (${textAt(error, "code") ?? messageOf(error)}).`;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    appendFileSync(file, "", { mode: OWNER_ONLY });
    chmodSync(file, OWNER_ONLY);
  } catch (error) {
    throw new IdracError("refused", host, `${describe(error)} Check the folder in ${TRACE_VARIABLE} or --trace.`);
  }
  const scrubber = (scrubbers.get(file) ?? new Scrubber()).add(secrets);
  scrubbers.set(file, scrubber);
  let hasFailed = false;
  return (traffic) => {
    try {
      scrubber.hideAttributes(stackSecrets);
      scrubber.hidesUndeclared = !knowsStack;
      appendFileSync(file, `${JSON.stringify(entryFor(traffic, scrubber))}\n`, { mode: OWNER_ONLY });
    } catch (error) {
      if (!hasFailed) onFailure(describe(error));
      hasFailed = true;
    }
  };
}

/** Headers are named one by one, so that none that holds a login can slip in. */
function entryFor({ origin, request, login, start, milliseconds, outcome }: Traffic, scrubber: Scrubber): object {
  const sent = {
    time: new Date(start).toISOString(),
    milliseconds,
    process: process.pid,
    host: origin.host,
    auth: "authorization" in login ? "basic" : "x-auth-token" in login ? "session" : "none",
    method: request.method,
    path: scrubber.scrub(request.path),
    request: scrubber.scrub(request.upload?.summary ?? request.body),
  };
  if (outcome instanceof Error) return { ...sent, error: scrubber.scrub(outcome.message) };
  const { status, token, location, retryAfter, contentType, body } = outcome;
  scrubber.learn(token);
  const headers = scrubber.scrub({ location, contentType, retryAfter });
  return { ...sent, status, headers, reply: body.length === 0 ? undefined : scrubber.scrubBody(body) };
}

/** Whether the iDRAC's own behaviour is the cause, so that its replies are worth a look. */
export function blamesIdrac(error: IdracError): boolean {
  const { kind, status } = error;
  return kind === "failed" || kind === "unknown" || (status !== undefined && !(error instanceof DeniedError));
}

export function traceHint(folder: string | undefined): string {
  return folder === undefined
    ? `To record the iDRAC's replies, set ${TRACE_VARIABLE}=FOLDER (on the command line, --trace FOLDER).`
    : `The iDRAC's replies are in the trace in ${folder} (${TRACE_VARIABLE}, --trace).`;
}
