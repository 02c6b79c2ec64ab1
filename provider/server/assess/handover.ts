/** Carries the program's export, registries and iDRAC preview jobs to the provider, which then need not repeat them. */
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { AttributeTable, type LiveSetting } from "../../plan/attribute-table";
import type { Plan } from "../../plan/types";
import type { Job } from "../../redfish/job";
import { digestOf, digestOfValue } from "../../spec/goal";
import type { Observation } from "../read/observe";
import type { ServerRun } from "../run";
import { type PackedRegistry, packRegistries, unpackRegistries } from "./registries";

/** Milliseconds for which an export may be reused in place of a new one. */
const FRESH_FOR = 10_000;

interface Handover {
  readonly madeAt: number;
  readonly circumstances: string;
  readonly components: [fqdd: string, LiveSetting[]][];
  readonly serviceTags: readonly string[];
  readonly previews: [string, Job][];
  readonly registries: PackedRegistry[];
}

/** Differs for another goal or machine, and after anyone's import. */
function circumstancesOf({ goal, memory, importIds }: ServerRun): string {
  return digestOfValue([digestOf(goal), memory.serviceTag, importIds]);
}

/** The text holds the server's secrets. */
export function packHandover(run: ServerRun, { live, serviceTags }: Observation, plan: Plan): string {
  const handover: Handover = {
    madeAt: Date.now(),
    circumstances: circumstancesOf(run),
    components: live.fqdds().map((fqdd) => [fqdd, live.of(fqdd)]),
    serviceTags,
    previews: [...run.previews],
    registries: packRegistries(run, plan),
  };
  return deflateRawSync(JSON.stringify(handover), { level: 1 }).toString("base64");
}

/** Undefined when there is none, or when the server may have changed since. */
export function takeHandover(run: ServerRun): Observation | undefined {
  const { handover: text } = run.caller;
  if (text === undefined || run.isTouched) return undefined;
  const handover = JSON.parse(inflateRawSync(Buffer.from(text, "base64")).toString()) as Handover;
  const isFresh = Math.abs(Date.now() - handover.madeAt) <= FRESH_FOR;
  if (!isFresh || handover.circumstances !== circumstancesOf(run)) return undefined;

  const live = new AttributeTable<LiveSetting>();
  for (const [fqdd, settings] of handover.components) {
    live.addComponent(fqdd);
    for (const setting of settings) live.set(setting);
  }
  for (const [key, job] of handover.previews) run.previews.set(key, job);
  unpackRegistries(run, handover.registries);
  return { live, serviceTags: handover.serviceTags };
}
