import { deflateRawSync, inflateRawSync } from "node:zlib";
import { type Attribute, attributeId } from "../../plan/attribute-id";
import { AttributeTable, type LiveSetting } from "../../plan/attribute-table";
import type { Definition, Rule } from "../../plan/registry/model";
import type { Setting } from "../../profile/model";
import type { Job } from "../../redfish/job";
import { digestOf, digestOfValue, type Spec } from "../../spec/spec";
import type { Course } from "../look";
import { isStep } from "../operation";
import type { ServerPlan } from "../server-plan";
import { isExported, type Snapshot, type Values } from "../snapshot";
import { emptySnapshot, read } from "./read";

/** Carries the program's snapshot to the provider, which then need not repeat its reads and iDRAC preview jobs. */

/** Milliseconds for which the values may be reused in place of a new read. */
const FRESH_FOR = 10_000;

interface Packed {
  readonly madeAt: number;
  readonly circumstances: string;
  readonly importIds: readonly string[];
  readonly knownJobs: [id: string, hadFinished: boolean][];
  readonly way: Values["way"];
  readonly components: [fqdd: string, LiveSetting[]][];
  readonly unexported: [fqdd: string, Setting[]][];
  readonly serviceTags: readonly string[];
  readonly previews: [string, Job][];
  readonly registries: [fqdd: string, component?: { definitions: Definition[]; rules: readonly Rule[] }][];
}

/** Differs for another spec or machine, and after anyone's import. */
function circumstancesOf(spec: Spec, { machine, queue }: Snapshot): string {
  return digestOfValue([digestOf(spec), machine.serviceTag, queue?.ids]);
}

/** The text holds the server's secrets. Undefined unless the plan has a next operation, and has cost a job. */
export function packSnapshot(spec: Spec, snapshot: Snapshot, { next, changes }: ServerPlan): string | undefined {
  if (next === undefined || snapshot.values === undefined) return undefined;
  const hasCostJob = isExported(snapshot.values) || (snapshot.values.way === "quick" && snapshot.previews.size > 0);
  if (!hasCostJob || !(isStep(next) || next.kind === "unlock" || next.kind === "import")) return undefined;
  const { way, live, unexported = new AttributeTable(), serviceTags } = snapshot.values;
  const packed: Packed = {
    madeAt: Date.now(),
    circumstances: circumstancesOf(spec, snapshot),
    importIds: snapshot.queue?.ids ?? [],
    knownJobs: [...snapshot.knownJobs],
    way,
    components: packTable(live),
    unexported: packTable(unexported),
    serviceTags,
    previews: [...snapshot.previews],
    registries: packRegistries(snapshot, [...spec.declaration.settings, ...changes]),
  };
  return deflateRawSync(JSON.stringify(packed), { level: 1 }).toString("base64");
}

function packTable<Entry extends Setting>(table: AttributeTable<Entry>): [string, Entry[]][] {
  return table.fqdds().map((fqdd) => [fqdd, table.of(fqdd)]);
}

function unpackTable<Entry extends Setting>(components: readonly [string, Entry[]][]): AttributeTable<Entry> {
  const table = new AttributeTable<Entry>();
  for (const [fqdd, entries] of components) {
    table.addComponent(fqdd);
    for (const entry of entries) table.set(entry);
  }
  return table;
}

/** Cut down to what a plan uses: no help, and only the attributes that play a part. */
function packRegistries({ registries }: Snapshot, attributes: readonly Attribute[]): Packed["registries"] {
  return [...registries].map(([fqdd, component]) => {
    if (component === undefined) return [fqdd];
    const { definitions, rules } = component;
    const ruled = rules.flatMap(({ target, conditions }) => [target, ...conditions.map(({ master }) => master)]);
    const ids = new Set([...attributes.map(({ name }) => name), ...ruled].map((name) => attributeId({ fqdd, name })));
    const used = [...definitions.values()].filter(({ name }) => ids.has(attributeId({ fqdd, name })));
    return [fqdd, { definitions: used.map((each) => ({ ...each, displayName: undefined, help: undefined })), rules }];
  });
}

/** Reads the queue, and adds the program's reads unless the server may have changed since. */
export async function handedOver({ server, spec }: Course, text: string | undefined): Promise<Snapshot | undefined> {
  // A job of ours may have run since the program looked, and the queue would not show that.
  if (text === undefined || server.record.parked || server.record.returning) return undefined;
  const snapshot = await read(server, { kind: "queue" }, emptySnapshot(server));
  const packed = JSON.parse(inflateRawSync(Buffer.from(text, "base64")).toString()) as Packed;
  const arrivals = snapshot.queue?.ids.filter((id) => !packed.importIds.includes(id));
  if (arrivals?.length)
    server.say(`import job ${arrivals.join(", ")} came after the plan, so the server is read again`);
  const isFresh = Math.abs(Date.now() - packed.madeAt) <= FRESH_FOR;
  const isOvertaken = server.idrac.jobs.newsSince(new Map(packed.knownJobs)).length > 0;
  if (!isFresh || isOvertaken || packed.circumstances !== circumstancesOf(spec, snapshot)) return snapshot;

  const [live, unexported] = [unpackTable(packed.components), unpackTable(packed.unexported)];
  const registries = packed.registries.map(
    ([fqdd, own]) =>
      [fqdd, own && { ...own, definitions: new Map(own.definitions.map((each) => [each.name, each])) }] as const,
  );
  for (const table of [live, unexported]) server.learnSecrets(table);
  const values = { way: packed.way, live, unexported, serviceTags: packed.serviceTags, unseen: [], isHandedOver: true };
  return { ...snapshot, values, previews: new Map(packed.previews), registries: new Map(registries) };
}
