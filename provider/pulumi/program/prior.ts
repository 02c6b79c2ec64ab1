import { UNREADABLE_RECORD } from "../../fleet/permit";
import { at } from "../../redfish/json";
import type { StoredResource } from "../sdk/program";
import { keyOfUrn, type Outputs, recordIn, recordKey, versionProblem } from "../state";

export const FLEET_TYPE = "idrac:index:Fleet";
/** Each holds one generation of a fleet's server: the last whose hooks began, and the last whose hooks finished. */
export const HOOK_START_TYPE = "idrac:index:HookStart";
export const HOOK_RECEIPT_TYPE = "idrac:index:HookReceipt";

export const SUPPORTING_TYPES = [FLEET_TYPE, HOOK_START_TYPE, HOOK_RECEIPT_TYPE];

/** What earlier runs left in the state about one resource. */
export interface Prior {
  /** The URN under which it is stored. */
  readonly urn: string;
  /** Undefined for a resource that is new. */
  readonly stored?: Outputs;
  /** See `recordKey`. */
  readonly key: string;
  /** The highest generation that was stored for it, or -1. */
  readonly generation: number;
  /** We restarted the host, and `readyWhen` has not held since. */
  readonly isDown: boolean;
  readonly hooks: {
    /** They began, and did not finish. */
    readonly areOwed: boolean;
    /** No mark says so, only the server's own state. A failed delete takes the marks, and leaves that state. */
    readonly areUnmarked: boolean;
    readonly hasStart: boolean;
    readonly hasReceipt: boolean;
    /** A finished generation that only the fleet's own outputs hold. */
    readonly keptByFleet?: number;
  };
}

const NEVER = -1;

/** @param resources Undefined if the state could not be read. */
export function priorOf(resources: ReadonlyMap<string, StoredResource> | undefined, urn: string): Prior {
  const stored = resources?.get(urn)?.outputs as Outputs | undefined;
  const readable = stored && versionProblem(stored) === undefined ? stored : undefined;
  const sibling = (type: string): StoredResource | undefined =>
    resources?.get(urn.replace(/\$pulumi-nodejs:dynamic\/idrac:\w+::/, () => `$${type}::`));
  const isMember = urn.includes(`${FLEET_TYPE}$`);
  const [start, receipt] = isMember ? [sibling(HOOK_START_TYPE), sibling(HOOK_RECEIPT_TYPE)] : [];
  const generationIn = (value: unknown): number => (typeof value === "number" ? value : NEVER);

  const signed = generationIn(at(receipt, "outputs", "generation"));
  const kept = generationIn(resources && keptByFleets(resources).get(keyOfUrn(urn)));
  const marked = generationIn(at(start, "outputs", "generation"));
  const begun = Math.max(marked, readable?.__hooks === "run" ? generationIn(readable.__generation) : NEVER);
  return {
    urn,
    stored,
    key: resources === undefined ? UNREADABLE_RECORD : recordKey(readable),
    generation: Math.max(generationIn(readable?.__generation), begun, signed, kept),
    isDown: readable !== undefined && recordIn(readable).awaitsHost === true,
    hooks: {
      areOwed: begun > Math.max(signed, kept),
      areUnmarked: Math.max(marked, signed, kept) === NEVER,
      hasStart: start !== undefined,
      hasReceipt: receipt !== undefined,
      keptByFleet: kept > signed ? kept : undefined,
    },
  };
}

const keptReceipts = new WeakMap<object, Map<string, unknown>>();

function keptByFleets(resources: ReadonlyMap<string, StoredResource>): Map<string, unknown> {
  const collect = (): [string, unknown][] =>
    [...resources.values()].flatMap(({ outputs }) => Object.entries(at(outputs, "__receipts") ?? {}));
  const kept = keptReceipts.get(resources) ?? new Map(collect());
  keptReceipts.set(resources, kept);
  return kept;
}
