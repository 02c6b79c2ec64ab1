/** Every attribute of one server, joined from its export, its plain GETs and its registries. */
import {
  barriersTo,
  type ComponentRegistry,
  type Definition,
  describeBarriers,
  HIDDEN,
  isKind,
  type LiveState,
  liveStateOf,
  readAttributes,
  readRegistry,
  secrecyOf,
  type Server,
} from "../../provider/core";
import { BIOS_FQDD, MANAGER_FQDDS, readPorts, readServer } from "../whole-server";

export interface Entry {
  readonly fqdd: string;
  readonly name: string;
  /** Undefined when the server does not show it now. Never a secret. */
  readonly value?: string;
  /** Undefined when no registry has it. */
  readonly definition?: Definition;
  readonly readOnly: boolean;
  /** What locks or hides it now, and what opens it. */
  readonly lock?: string;
  /** Other settings can change its choices, so the registry's may not be all. */
  readonly mayHaveMoreChoices: boolean;
  /** False for what only reports a fact, such as a version. */
  readonly isDeclarable: boolean;
}

export interface Catalog {
  readonly machine: string;
  readonly entries: readonly Entry[];
  readonly warnings: readonly string[];
}

export async function readCatalog(server: Server): Promise<Catalog> {
  const { idrac, redactor } = server;
  const warnings: string[] = [];
  const profile = await readServer(server, []).catch((error: unknown) => {
    if (!isKind(error, "blocked", "refused", "failed")) throw error;
    warnings.push(redactor.clean(`There is no export, so storage and event filters are not listed: ${error.reason}`));
    return { comments: [], components: [] };
  });
  const exported = liveStateOf(profile);
  const fqdds = [...new Set([BIOS_FQDD, ...MANAGER_FQDDS, ...exported.fqdds(), ...(await readPorts(server))])];
  const got = liveStateOf(
    await readAttributes(
      idrac,
      fqdds.map((fqdd) => ({ fqdd })),
    ),
  );
  const present = fqdds.filter((fqdd) => exported.has(fqdd) || got.has(fqdd));
  if (present.length === 0)
    throw new Error(`${server.host} gives no values, by export or by GET. ${warnings.join(" ")}`);
  const lacking = warnings.length === 0 ? [] : [BIOS_FQDD, ...MANAGER_FQDDS].filter((fqdd) => !got.has(fqdd));
  if (lacking.length > 0) warnings.push(`Without an export, this iDRAC also shows nothing of ${lacking.join(", ")}.`);
  const registry = await readRegistry(idrac, present);
  if (registry.size === 0)
    warnings.push("This iDRAC gives no attribute registry, so allowed values and help are missing.");
  const entries = present
    .flatMap((fqdd) => entriesOf(fqdd, exported, got, registry.get(fqdd)))
    .map((entry) => ({ ...entry, value: entry.value && redactor.hide(entry.value) }));
  return {
    machine: `${idrac.system.model || "a server"} with iDRAC firmware ${idrac.manager.firmwareVersion}`,
    entries,
    warnings,
  };
}

function entriesOf(fqdd: string, exported: LiveState, got: LiveState, component?: ComponentRegistry): Entry[] {
  const valueOf = (name: string): string | undefined => exported.value(fqdd, name) ?? got.value(fqdd, name);
  const shown = [...exported.of(fqdd), ...got.of(fqdd)].map(({ name }) => name);
  const groups = new Set(shown.map(groupOf));
  const rules = component?.rules ?? [];
  const ruled = new Set(rules.map(({ target }) => target));
  // A registry also lists what this server cannot have, such as 255 PCI slots. A password never has a value to show.
  const unshown = [...(component?.definitions.values() ?? [])].filter(({ name, type, hidden }) =>
    hidden
      ? rules.some(({ target, effect }) => target === name && effect === "hide")
      : ruled.has(name) || (type === "password" && groups.has(groupOf(name))),
  );
  return [...new Set([...shown, ...unshown.map(({ name }) => name)])].map((name) => {
    const [definition, inExport, value] = [component?.definitions.get(name), exported.get(fqdd, name), valueOf(name)];
    const isSecret = secrecyOf(name) !== undefined || definition?.type === "password";
    // The manager's flag is sometimes wrong, so an export that offers the attribute overrules it.
    const isFlagged = definition?.readOnly === true && (rules.length > 0 || inExport?.active !== true);
    const lock = (component && describeBarriers(component, barriersTo(rules, name, undefined, valueOf))) || undefined;
    const readOnly = inExport?.readOnly === true || isFlagged || (lock !== undefined && inExport?.active === false);
    return {
      ...{ fqdd, name, definition, readOnly },
      value: isSecret && value ? HIDDEN : value,
      lock: readOnly || value === undefined ? lock : undefined,
      mayHaveMoreChoices:
        rules.some((rule) => rule.target === name && rule.values.length > 0) && definition?.choices.length === 1,
      isDeclarable: !readOnly || ruled.has(name) || inExport?.readOnly === false,
    };
  });
}

/** The registry's display name and help, on one line. */
export function aboutOf({ definition }: Entry): string {
  return [...new Set([definition?.displayName, definition?.help])].filter(Boolean).join(": ").replace(/\s+/g, " ");
}

function groupOf(name: string): string {
  return name.slice(0, name.indexOf("#") + 1);
}
