/** An audit as data. This is also the shape of the JSON report. */
import type { ShownCertificate } from "../certificate";

export type Result = "passed" | "failed" | "notApplicable" | "notCovered";

/** A setting of the baseline that did not pass on one server. */
export interface Finding {
  readonly fqdd: string;
  readonly name: string;
  readonly result: Exclude<Result, "passed">;
  /** The server's value, of a failed setting. Null when it shows none. */
  readonly actual?: string | null;
  /** Why it is not applicable or not covered. */
  readonly reason?: string;
}

export interface AuditedServer {
  readonly name: string;
  readonly host: string;
  readonly serviceTag: string;
  readonly model: string;
  readonly firmwareVersion: string;
  /** That of its web server. It has no part in `result`. Null if it cannot be read. */
  readonly certificate: ShownCertificate | null;
  /** `incomplete`: nothing failed, but a part could not be read now, or no setting could be checked. */
  readonly result: "passed" | "failed" | "incomplete";
  readonly counts: Readonly<Record<Result, number>>;
  readonly findings: readonly Finding[];
  /** The enabled ones. Null when they could not be read. */
  readonly accounts: readonly { readonly name: string; readonly role: string; readonly slot: number }[] | null;
  /** Only with `--accounts`: the enabled ones that it does not name. Each fails the server. Null as above. */
  readonly otherAccounts?: readonly string[] | null;
  /** What this server's audit does not cover, beyond single settings. */
  readonly notes: readonly string[];
}

/** A setting of the baseline, and the names of the servers by result. */
export interface AuditedSetting extends Readonly<Record<Result, readonly string[]>> {
  readonly fqdd: string;
  readonly name: string;
  readonly expected: string;
}

export interface Audit {
  /** When the reading began, in UTC. */
  readonly date: string;
  readonly tool: string;
  readonly baseline: {
    readonly file: string;
    readonly sha256: string;
    readonly target: readonly string[];
    readonly ignore: readonly string[];
  };
  /** The names in `--accounts`, if it was given. */
  readonly allowedAccounts?: readonly string[];
  readonly result: AuditedServer["result"];
  readonly servers: readonly AuditedServer[];
  /** The servers that could not be read. */
  readonly errors: readonly { readonly name: string; readonly host: string; readonly error: string }[];
  readonly settings: readonly AuditedSetting[];
  /** What the audit does not cover on any server. */
  readonly notCovered: readonly string[];
}
