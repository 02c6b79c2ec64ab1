/** Tells a baseline's mistaken names from settings that a server simply does not have. */
import {
  asComponentType,
  type Attribute,
  attributeId,
  AttributeTable,
  type Declaration,
  type Declared,
  keyOf,
  likeComponents,
  type LiveState,
  liveStateOf,
  nearMatch,
  readAttributes,
  rightForms,
  sameValue,
  type Server,
  translated,
} from "../../provider/core";

/** Rightly spelt, although whole generations or models lack them. */
const ON_SOME_SERVERS: readonly RegExp[] = [
  /^(Telnet\.1#(Enable|Port|Timeout)|(NIC|Network)\.1#Selection|Lockdown\.1#SystemLockdown|RFS\.2#\w+)$/,
  /^(WebServer\.1#HttpsRedirection|BootMode|SecureBoot|InternalUsb|Proc[HS]wPrefetcher)$/,
  /^(IPBlocking\.1#Range(Enable|Addr|Mask)\d|OS-BMC\.1#UsbNicIpV6Address|SetBootOrder(En|Dis)\d)$/,
];

/** A server has one of each, so nothing in them is absent because a card or a disk is. */
const ONE_OF_A_KIND = /^(BIOS|iDRAC|System|LifecycleController)\b/i;

const ON_EVERY_SERVER = ["BIOS.Setup.1-1", "System.Embedded.1", "LifecycleController.Embedded.1"];

/** What tells one of many from the next: a number, the letter of a port, or the code of an event. */
const INDEX = /^[A-Z]+_\d+_\d+|(?<=Port)[A-Z]|\d+/g;

export function isOnSomeServersOnly(name: string): boolean {
  return ON_SOME_SERVERS.some((pattern) => pattern.test(name));
}

/** The export holds only the baseline's components. A setting that was put under the wrong one is in another. */
export async function withOtherComponents(
  server: Server,
  live: LiveState,
  absent: readonly Attribute[],
): Promise<LiveState> {
  if (!absent.some(({ fqdd, name }) => ONE_OF_A_KIND.test(fqdd) && !isOnSomeServersOnly(name))) return live;
  const others = ON_EVERY_SERVER.filter((fqdd) => !live.has(fqdd)).map((fqdd) => ({ fqdd, name: "" }));
  return new AttributeTable([...live.all(), ...liveStateOf(await readAttributes(server.idrac, others)).all()]);
}

/** A sentence for each absent setting that the server has under nearly the same name. Such a rule was not checked. */
export function describeNearNames(absent: readonly Declared[], { settings }: Declaration, live: LiveState): string[] {
  if (absent.length === 0) return [];
  const rules = new Map(settings.map((entry) => [attributeId(entry), entry.value]));
  const familyOf = ({ fqdd, name }: Attribute): string => keyOf({ fqdd, name: name.replace(INDEX, "0") });
  const families = new Map<string, Attribute[]>();
  for (const own of live.all()) families.set(familyOf(own), [...(families.get(familyOf(own)) ?? []).slice(0, 1), own]);

  const sentences = absent.flatMap((entry) => {
    if (!live.has(entry.fqdd)) {
      const component = nearComponent(live, entry.fqdd);
      return component ? `${entry.fqdd} was not checked. Did you mean ${component}? Correct the baseline.` : [];
    }
    const family = families.get(familyOf(entry));
    const forms = family === undefined ? formsOf(live, entry) : [];
    // One baseline for several generations gives a setting under each of its names.
    if (forms.some((form) => sameValue(form.name, rules.get(attributeId(form)) ?? "\0", entry.value))) return [];
    const meant = forms.length > 0 ? forms : slipsOf(live, entry, family).filter((own) => !rules.has(attributeId(own)));
    const names = meant.map((own) => (own.fqdd === entry.fqdd ? own.name : keyOf(own))).join(" or ");
    return names ? `${keyOf(entry)} was not checked. Did you mean ${names}? Correct the baseline.` : [];
  });
  return [...new Set(sentences)];
}

/** A card shares names with the BIOS and with other kinds of card. A name with a dot has only one place. */
function formsOf(live: LiveState, entry: Attribute): Attribute[] {
  const isAlone = ({ fqdd }: Attribute): boolean => ONE_OF_A_KIND.test(fqdd);
  const isMisplaced = (form: Attribute): boolean => entry.name.includes(".") || (isAlone(entry) && isAlone(form));
  return rightForms(live, entry).filter((form) => form.fqdd === entry.fqdd || isMisplaced(form));
}

/** @param family The server's attributes that differ only in an index. This model may just have fewer slots or ports. */
function slipsOf(live: LiveState, entry: Attribute, family?: readonly Attribute[]): readonly Attribute[] {
  if (isOnSomeServersOnly(entry.name)) return [];
  if (family !== undefined) return family.filter(({ name }) => family.length === 1 && name === inFirstGroup(entry));
  const names = live.of(entry.fqdd).map(({ name }) => name);
  const name = nearMatch(translated(entry).name, names, 2);
  return name === undefined ? [] : [{ fqdd: entry.fqdd, name }];
}

function inFirstGroup({ name }: Attribute): string {
  return name.replace(/\.\d+#/, ".1#");
}

function nearComponent(live: LiveState, fqdd: string): string | undefined {
  if (ONE_OF_A_KIND.test(fqdd) || asComponentType(fqdd) !== undefined) return likeComponents(live, fqdd)[0];
  const near = nearMatch(fqdd, live.fqdds(), 2);
  const numbersOf = (text: string): string => text.replace(/\D+/g, " ");
  return near !== undefined && numbersOf(near) === numbersOf(fqdd) ? near : undefined;
}
