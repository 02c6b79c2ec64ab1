import type { Attribute, Component, Profile, Setting } from "../profile/model";
import { AttributeTable, type LiveState } from "./attribute-table";
import { expandPatterns } from "./patterns/expand";
import { resolveSettings } from "./resolve";
import { actionOf, isIdle } from "./rules/actions";
import { controllerOf, isVirtualDisk } from "./rules/components";
import { companionPatterns } from "./rules/dependencies";
import { isUserHash } from "./rules/secrets";
import { isRepeated, listItems, sameValue } from "./rules/values";
import type { Change, Declaration } from "./types";

/** The profile that imports these changes and the companions that they need, and nothing else. */
export function importDocument(changes: readonly Change[], declaration: Declaration, live: LiveState): Profile {
  const declared = new AttributeTable(resolveSettings(expandPatterns(declaration, { live }).settings, live).settings);
  const document = new AttributeTable(changes.map(({ fqdd, name, to }) => ({ fqdd, name, value: to })));
  for (const { fqdd, name } of changes) {
    if (isVirtualDisk(fqdd) && document.get(fqdd, "RAIDaction") === undefined) {
      document.set({ fqdd, name: "RAIDaction", value: "Update" });
    }
    for (const pattern of companionPatterns(name)) {
      for (const entry of declared.of(fqdd)) {
        const isLacking = pattern.test(entry.name) && document.get(fqdd, entry.name) === undefined;
        if (isLacking && isSendable(entry, live)) document.set(entry);
      }
    }
  }
  return nest(document, live, (fqdd) => live.has(fqdd));
}

function isSendable({ fqdd, name, value }: Setting, live: LiveState): boolean {
  // A new name or state for an account is a change of its own, which may be meant for a later import.
  if (/^Users\.\d+#(UserName|Enable)$/.test(name)) return sameValue(name, value, live.value(fqdd, name) ?? value);
  const action = actionOf(name, value);
  return action === undefined ? !(isUserHash(name) && value === "") : !isIdle(action, value);
}

interface Branch extends Component {
  readonly components: Branch[];
}

/** Storage nests as its FQDDs spell out: `disk:enclosure:controller`. NVMe disks have no controller and stay on top. */
export function nest(table: AttributeTable, live: AttributeTable, isController: (fqdd: string) => boolean): Profile {
  const top: Branch[] = [];
  const branches = new Map<string, Branch>();
  const branchOf = (fqdd: string): Branch => {
    const existing = branches.get(fqdd);
    if (existing !== undefined) return existing;
    const branch = { fqdd, attributes: attributesOf(table, fqdd, live), components: [] };
    branches.set(fqdd, branch);
    const isNested = fqdd.includes(":") && isController(controllerOf(fqdd));
    (isNested ? branchOf(fqdd.slice(fqdd.indexOf(":") + 1)).components : top).push(branch);
    return branch;
  };
  table.fqdds().forEach(branchOf);
  return { comments: [], components: top };
}

/** In the order of the server's own export, since it is not known whether order matters. */
function attributesOf(document: AttributeTable, fqdd: string, live: AttributeTable): Attribute[] {
  const order = new Map(live.of(fqdd).map(({ name }, position) => [name, position]));
  const rank = ({ name }: Setting): number => (name === "RAIDaction" ? -1 : (order.get(name) ?? order.size));
  const sorted = document.of(fqdd).sort((left, right) => rank(left) - rank(right));
  return sorted.flatMap(({ name, value }) => {
    const values = isRepeated(name) && value !== "" ? listItems(value) : [value];
    return values.map((item) => ({ name, value: item, active: true }));
  });
}
