import { printable } from "../plan/redaction";
import type { LogSubject } from "../report/log";
import { nameIn } from "./state";

/** A resource as the log names it. Without a URN, its host stands for its name. */
export function subjectOf(urn: string | undefined, machine: { host: string; serviceTag?: string }): LogSubject {
  const { host, serviceTag } = machine;
  const [, stack = null, type = null] = /^urn:pulumi:(.*?)::.*?::.*?(\w+)::/.exec(urn ?? "") ?? [];
  const name = printable(urn ? nameIn(urn) : host);
  return { stack, name, type, host: host || null, serviceTag: serviceTag || null, removed: false };
}
