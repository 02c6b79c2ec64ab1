/** Two servers can give one kind of device different keys. This tells which updates are the same all the same. */
import { type Attribute, type AttributeId, attributeId, attributeIn } from "../attribute-id";
import { devicesFor, kindOf } from "./devices";
import { type Device, FIRMWARE, firmwareAttribute, type Update } from "./model";

function idOfKind(device: Device): AttributeId {
  return attributeId(firmwareAttribute(`kind ${kindOf(device)}`));
}

/** For an entry of `firmware`, the ids of the kinds of device that it means. Empty for any other attribute. */
export function kindIdsOf({ fqdd, name }: Attribute, inventory: readonly Device[] = []): AttributeId[] {
  return fqdd === FIRMWARE ? devicesFor(name, inventory).map(idOfKind) : [];
}

/** Whether another server's ids name a device of this update, by its kind or by a key that fits it. */
export function isUpdateAmong(ids: ReadonlySet<AttributeId>, { devices }: Update): boolean {
  const keys = [...ids].map(attributeIn).filter(({ fqdd }) => fqdd === FIRMWARE.toLowerCase());
  return (
    devices.some((device) => ids.has(idOfKind(device))) || keys.some(({ name }) => devicesFor(name, devices).length > 0)
  );
}
