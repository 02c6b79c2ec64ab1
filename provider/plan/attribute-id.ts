import type { Setting } from "../profile/model";

export type Attribute = Pick<Setting, "fqdd" | "name">;

/** What tells one attribute from another, however it is spelt. Messages and stored text use `keyOf` instead. */
export type AttributeId = string & { readonly brand: "AttributeId" };

/** The name of the account in each user slot of one server, by the slot's number. */
export type SlotOwners = ReadonlyMap<number, string>;

/**
 * The only key for an attribute. It has no letter case, and a virtual disk keeps its declared number.
 * With `owners`, a field of a user slot gets the id of that field in `accounts`.
 */
export function attributeId(attribute: Attribute & { declaredFqdd?: string }, owners?: SlotOwners): AttributeId {
  const { fqdd, declaredFqdd = fqdd, name } = attribute;
  const [, slot, named, field = ""] = /^(?:Users\.(\d+)|Account\.(.+))#([^#]+)$/is.exec(name) ?? [];
  // An account's name is a value, and the iDRAC tells "Ops" from "ops".
  const account = named ?? owners?.get(Number(slot));
  const own = account ? `account.${account}#${field.toLowerCase().replace(/^privilege$/, "role")}` : name.toLowerCase();
  return `${declaredFqdd.toLowerCase()}/${own}` as AttributeId;
}

/** `FQDD/name`: how messages, `ignore` and stored text spell an attribute. To match two, use `attributeId`. */
export function keyOf({ fqdd, name }: Attribute): string {
  return `${fqdd}/${name}`;
}

export function idsOf(attributes: readonly Attribute[]): Set<AttributeId> {
  return new Set(attributes.map((attribute) => attributeId(attribute)));
}

/** The attribute that a stored `FQDD/name` stands for. */
export function attributeIn(key: string): Attribute {
  const [fqdd = "", ...name] = key.split("/");
  return { fqdd, name: name.join("/") };
}

/** A change's attribute as the program spells it. */
export function asDeclared(change: Attribute & { declaredFqdd?: string; declaredName?: string }): Attribute {
  return { fqdd: change.declaredFqdd ?? change.fqdd, name: change.declaredName ?? change.name };
}
