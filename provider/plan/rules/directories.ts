/** The settings that let people log in who have no local account: LDAP, Active Directory and OpenID Connect. */

/** Every field of these groups counts, so that none of a newer firmware passes unseen. */
const DIRECTORY_GROUP = /^(ActiveDirectory|ADGroup|UserDomain|LDAP|LDAPRoleGroup|OpenIDConnectServer)\.\d+(?=#)/i;

/** The exceptions. Other fields can let more people in when they are emptied, as `SearchFilter` does. */
const LETS_NOBODY_IN: readonly { readonly name: RegExp; readonly value?: RegExp }[] = [
  { name: /#Enabled?$/i, value: /^Disabled$/i },
  { name: /#Privilege$/i, value: /^0$/ },
  { name: /^(ADGroup|LDAPRoleGroup|UserDomain)\.\d+#(Name|Domain|DN)$/i, value: /^$/ },
  { name: /#AuthTimeout$/i },
  // The iDRAC's own login to the directory.
  { name: /#BindPassword$/i },
];

export function isDirectorySetting(name: string): boolean {
  return DIRECTORY_GROUP.test(name);
}

/** The directory or role group, such as `LDAP.1` or `ADGroup.2`, if this value can let people in through it. */
export function directoryOpenedBy(name: string, value: string): string | undefined {
  const [group] = DIRECTORY_GROUP.exec(name) ?? [];
  if (group === undefined) return undefined;
  const isHarmless = LETS_NOBODY_IN.some((each) => each.name.test(name) && (each.value?.test(value.trim()) ?? true));
  return isHarmless ? undefined : group;
}
