/** Which certificates a visit trusts beside its connection's own: only those that the stack has declared. */

import { setTimeout as sleep } from "node:timers/promises";
import { originOf } from "../redfish/address";
import type { Connection } from "../redfish/connection";

/** SHA-256 fingerprints. It is part of the stored record. */
export interface CertificateRecord {
  /** The last one of ours that was seen to be served. */
  readonly installed?: string;
  /** Sent and not seen yet, oldest first. The iDRAC may serve one after its next restart. */
  readonly sent?: readonly string[];
  /** The authorities that went with the last one, and have not been seen in a handshake. */
  readonly unseenChain?: readonly string[];
  /** A key was sent, and its certificate was not taken. So the stored pair may not match. */
  readonly isKeyAhead?: boolean;
  /** Those of the stack's other resources, for a step that hears of none, as in a destroy. */
  readonly ofOthers?: readonly string[];
  /** The certificate and `triggers`, as a digest, for which the iDRAC was restarted and has not served it since. */
  readonly restartedFor?: string;
}

export function oursIn({ installed, sent = [] }: CertificateRecord = {}): string[] {
  return installed === undefined ? [...sent] : [installed, ...sent];
}

/** A run comes to its resources at nearly the same time. */
const GRACE_MILLISECONDS = 2000;

const keyOf = (host: string): string => originOf(host)?.host ?? host;

/** What the resources of one run declare or have installed, by host. */
export class StackCertificates {
  readonly #byHost = new Map<string, readonly string[]>();
  #grace: Promise<void> | undefined;

  add({ host }: Pick<Connection, "host">, fingerprints: readonly string[]): void {
    if (fingerprints.length > 0) this.#byHost.set(keyOf(host), [...new Set([...this.on({ host }), ...fingerprints])]);
  }

  on({ host }: Pick<Connection, "host">): readonly string[] {
    return this.#byHost.get(keyOf(host)) ?? [];
  }

  /** Whether another resource names a certificate for this host in a moment. One run waits only once. */
  async hearsOfMore(connection: Connection): Promise<boolean> {
    const { length } = this.on(connection);
    await (this.#grace ??= sleep(GRACE_MILLISECONDS));
    return this.on(connection).length > length;
  }
}

export interface Named {
  readonly declared: readonly string[];
  readonly held: CertificateRecord | undefined;
  /** What the run knows of, which replaces `held.ofOthers`. */
  readonly ofStack: readonly string[];
}

export function isNamed({ declared, held, ofStack }: Named, fingerprint: string): boolean {
  const others = ofStack.length > 0 ? ofStack : (held?.ofOthers ?? []);
  return [...declared, ...oursIn(held), ...others].includes(fingerprint);
}

/** The record once this certificate has been served. What it has replaced is no longer trusted. */
export function afterHandshake(named: Named, served: string, chain: readonly string[]): CertificateRecord | undefined {
  const { declared, held = {}, ofStack } = named;
  const isOwner = declared.length > 0;
  const isOurs = isOwner ? isNamed(named, served) : oursIn(held).includes(served);
  const othersNow = ofStack.filter((each) => !oursIn(held).includes(each));
  const othersBefore = held.ofOthers?.includes(served) ? [served] : held.ofOthers;
  const fields = Object.entries<CertificateRecord[keyof CertificateRecord]>({
    installed: isOurs ? served : isOwner ? held.installed : undefined,
    sent: held.sent?.slice(held.sent.indexOf(served) + 1),
    unseenChain: isOwner ? held.unseenChain?.filter((each) => !chain.includes(each)) : undefined,
    isKeyAhead: isOwner && held.isKeyAhead,
    ofOthers: isOwner ? undefined : ofStack.length > 0 ? othersNow : othersBefore,
    restartedFor: isOwner && !declared.includes(served) ? held.restartedFor : undefined,
  }).filter(([, value]) => (typeof value === "object" ? value.length > 0 : value));
  return fields.length === 0 ? undefined : Object.fromEntries(fields);
}

const OLD_PIN_IS_BACK =
  "This is the certificate of connection.fallback.fingerprint, which is no longer accepted, since a newer one has been served. If you know why it is back, such as a reset of the iDRAC, put it in connection.fingerprint for one up, without caCertificate.";

/** Follows the refusal of a certificate that nobody has named, or only a fallback that is closed. */
export function describeUnnamed({ declared, held }: Named, isOldPin: boolean): string | undefined {
  if (isOldPin && declared.length > 0) return OLD_PIN_IS_BACK;
  if (held?.installed === undefined) {
    return declared.length === 0 ? undefined : "It is not the one in webCertificate either.";
  }
  const finding = `The ${declared.includes(held.installed) ? "declared certificate" : "certificate that this stack installed"} (webCertificate) is no longer served.`;
  const killed = "If an interrupted up has installed this one, run that up again, without a refresh.";
  const repair =
    declared.length > 0
      ? " If someone replaced it, verify the new fingerprint, and put it in connection.fallback.fingerprint. Then up installs the declared one."
      : "";
  return `${finding} ${killed}${repair}`;
}
