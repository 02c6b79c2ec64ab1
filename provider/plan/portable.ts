import type { Attribute, Component, Profile } from "../profile/model";
import { namedBy } from "./patterns/reach";
import { isNetwork, userField } from "./rules/access";
import { actionOf } from "./rules/actions";
import { needsRestart } from "./rules/components";
import { isMask, isSecretSetting } from "./rules/secrets";
import { isLocalToServer, isServerSpecific } from "./rules/server-specific";

/**
 * The part of a profile that is safe to give to another server: no server-specific settings, accounts, management
 * network, secrets, read-only values, actions, boot lists or disks.
 *
 * @param secretKeys `FQDD/name` of the attributes that a program has set from a Pulumi secret.
 */
export function portableProfile(profile: Profile, secretKeys: readonly string[] = []): Profile {
  const isSecret = namedBy(secretKeys);
  const keep = (components: readonly Component[]): Component[] =>
    components
      .filter(({ fqdd }) => !fqdd.startsWith("Disk."))
      .map(({ fqdd, attributes, components: children }) => ({
        fqdd,
        attributes: attributes.filter(
          (each) => isPortable(fqdd, each, profile.serviceTag) && !isSecret({ fqdd, name: each.name }),
        ),
        components: keep(children),
      }))
      .filter(({ attributes, components: children }) => attributes.length + children.length > 0);
  return { model: profile.model, comments: [], components: keep(profile.components) };
}

function isPortable(fqdd: string, attribute: Attribute, serviceTag: string | undefined): boolean {
  const { name, value, active, readOnly } = attribute;
  const isManagementNetwork = !needsRestart(fqdd) && (isNetwork(name) || /^IPv[46]/.test(name));
  return (
    active &&
    !readOnly &&
    !isManagementNetwork &&
    !isMask(name, value) &&
    !isLocalToServer(name) &&
    !isServerSpecific({ fqdd, name, value }, serviceTag) &&
    !name.endsWith("#SNMPv3Username") &&
    userField(name) === undefined &&
    !isSecretSetting(attribute) &&
    actionOf(name, value) === undefined
  );
}
