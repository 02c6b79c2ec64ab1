import { accountField, OTHER_ACCOUNTS, privilegeOf } from "../plan/accounts";
import { attributeId, keyOf, type SlotOwners } from "../plan/attribute-id";
import { AttributeTable } from "../plan/attribute-table";
import { showValue } from "../plan/describe";
import { diskRuleConflicts } from "../plan/disk-rules/conflicts";
import { devicesFor } from "../plan/firmware/devices";
import { type Device, FIRMWARE, firmwareAttribute, type FirmwareEntry } from "../plan/firmware/model";
import { isMet } from "../plan/firmware/versions";
import { foreignTags, specificTo } from "../plan/origin";
import { expandPatterns, patternsOf } from "../plan/patterns/expand";
import { isPattern } from "../plan/patterns/glob";
import { Redactor, secretValues } from "../plan/redaction";
import { userField } from "../plan/rules/access";
import { sameValue } from "../plan/rules/values";
import { withSource } from "../plan/sources";
import type { Declaration, Declared } from "../plan/types";
import { declaredIn } from "../spec/declared";
import type { Options } from "../spec/spec";

/** What one resource declares for one server. */
export interface Claim {
  readonly name: string;
  readonly host: string;
  readonly declaration: Declaration;
  readonly options: Options;
  /** Known once the server has answered. */
  serviceTag?: string;
  /** Known once the server has been read. */
  owners?: SlotOwners;
  /** Likewise: what its patterns give on this server. */
  matches?: readonly Declared[];
  /** Likewise, if it declares firmware. */
  inventory?: readonly Device[];
}

type Machine = Pick<Claim, "host" | "serviceTag">;

/** The claims of a run, by machine. */
export class Claims {
  readonly #byMachine = new Map<string, Set<Claim>>();

  /** Call again once the claim's service tag is known. */
  add(claim: Claim): void {
    for (const key of machineKeys(claim)) this.#byMachine.set(key, (this.#byMachine.get(key) ?? new Set()).add(claim));
  }

  /** The claims on a machine, under whatever host name. */
  on(machine: Machine): Claim[] {
    const claims = new Set(machineKeys(machine).flatMap((key) => [...(this.#byMachine.get(key) ?? [])]));
    // One address can be two machines, each behind its site's proxy.
    const isAnother = ({ serviceTag }: Claim): boolean =>
      Boolean(serviceTag && machine.serviceTag) && serviceTag !== machine.serviceTag;
    return [...claims].filter((claim) => !isAnother(claim));
  }

  rivalsOf(claim: Claim): Claim[] {
    return this.on(claim).filter((other) => other !== claim);
  }

  /** Two resources that want different values would undo each other on every run. */
  conflictsOf(claim: Claim): string[] {
    return this.rivalsOf(claim).flatMap((rival) => {
      const owners = new Map([...(rival.owners ?? []), ...(claim.owners ?? [])]);
      const theirs = new Map(declaredBeside(rival, claim).map((entry) => [attributeId(entry, owners), entry]));
      // An account's `Role` and `Privilege` have one id, and a resource may give both.
      const byKey = new Map(declaredIn(rival).map((entry) => [keyOf(entry), entry]));
      const values = declaredBeside(claim, rival).flatMap((own) => {
        const other = byKey.get(keyOf(own)) ?? theirs.get(attributeId(own, owners));
        if (other === undefined || own.fqdd === FIRMWARE || agree(own, other)) return [];
        if (!isApplied(claim, own) || !isApplied(rival, other)) return [];
        return describeConflict(claim, own, rival, other);
      });
      const conflicts = [
        ...values,
        ...firmwareConflicts(claim, rival),
        ...diskRuleConflicts(claim, rival),
        ...accountConflicts(claim, rival),
        ...accountConflicts(rival, claim),
      ];
      if (conflicts.length === 0) return [];
      const redactor = new Redactor(secretValues(rival.declaration.settings));
      return conflicts.map((conflict) => redactor.hide(conflict));
    });
  }
}

/** What a claim declares. Where its server was not read, its patterns stand for what they fit of the other claim. */
function declaredBeside(claim: Claim, other: Claim): Declared[] {
  const { declaration, options, matches } = claim;
  if (declaration.patterns === undefined) return declaredIn(claim);
  if (matches !== undefined) return [...declaredIn(claim).filter(isExact), ...matches];
  const known = [...other.declaration.settings.filter(isExact), ...(other.matches ?? [])];
  const live = new AttributeTable(known.map((entry) => ({ ...entry, active: true, readOnly: false })));
  return [...patternsOf(declaration), ...declaredIn({ declaration: expandPatterns(declaration, { live }), options })];
}

const isExact = (entry: Declared): boolean => !isPattern(entry);

function describeConflict(claim: Claim, own: Declared, rival: Claim, other: Declared): string {
  const secret = own.secret || other.secret;
  const as = other.name === own.name ? "" : ` (as ${other.name})`;
  return withSource(
    `${keyOf(own)} is ${showValue(own.value, secret)} in "${claim.name}" but ${showValue(other.value, secret)} ` +
      `in "${rival.name}"${as}, and both manage this server. Declare it in one of them.`,
    own,
    other,
  );
}

/** Two keys can mean one device. Their entries agree if one version meets both. */
function firmwareConflicts(claim: Claim, rival: Claim): string[] {
  const inventory = claim.inventory ?? rival.inventory ?? [];
  const entriesOf = ({ options }: Claim): (FirmwareEntry & Declared)[] =>
    Object.entries(options.firmware ?? {}).map(([key, entry]) => ({
      ...entry,
      ...firmwareAttribute(key),
      value: entry.version,
      secret: false,
    }));
  return entriesOf(claim).flatMap((own) => {
    const devices = devicesFor(own.name, inventory);
    return entriesOf(rival)
      .filter(
        (other) =>
          attributeId(other) === attributeId(own) ||
          devicesFor(other.name, inventory).some((each) => devices.includes(each)),
      )
      .filter((other) => !isMet(own, other.version) && !isMet(other, own.version))
      .map((other) => describeConflict(claim, own, rival, other));
  });
}

/** The rules for a value go by the server's spelling of its name, which either may have. A role is a set of privileges. */
function agree(one: Declared, other: Declared): boolean {
  const [left = "", right = ""] = [one, other].map(
    ({ name, value }) => (/#Role$/i.test(name) && privilegeOf(value)) || value,
  );
  return sameValue(one.name, left, right) || sameValue(other.name, left, right);
}

/** One resource would remove, in every run, the accounts that the other creates. */
function accountConflicts(remover: Claim, other: Claim): string[] {
  const { settings } = remover.declaration;
  if (!settings.some(({ name, value }) => name === OTHER_ACCOUNTS && value === "remove")) return [];
  const namesIn = (entries: readonly Declared[]): Declared[] =>
    entries.filter(({ name, value }) => value !== "" && (accountField(name) ?? userField(name))?.field === "UserName");
  return namesIn(other.declaration.settings)
    .filter(({ value }) => !namesIn(settings).some((own) => own.value === value))
    .map(
      ({ value, secret }) =>
        `"${other.name}" declares the account ${showValue(value, secret)}, which otherAccounts: "remove" in "${remover.name}" ` +
        "would delete, and both manage this server. Declare all of its accounts in one of them.",
    );
}

/** False for a server-specific setting from another server's export, which the plan skips. */
export function isApplied({ declaration: { origin }, options, serviceTag }: Claim, entry: Declared): boolean {
  const tags = options.copyIdentity ? [] : foreignTags(origin, serviceTag === undefined ? [] : [serviceTag]);
  return tags.every((tag) => specificTo(tag, origin, [entry]).length === 0);
}

function machineKeys({ host, serviceTag }: Machine): string[] {
  return serviceTag ? [`host:${host}`, `tag:${serviceTag}`] : [`host:${host}`];
}
