/** What makes the iDRAC's own DNS name. It is registered, and the Host header check accepts no other. */
const DNS_NAME = /^(NIC|Network)(Static)?\.\d+#(Static)?DNS(RacName|Register|Domain\w+)$/;

/** iDRAC attributes that can cut off access to it, under the names of iDRAC8, 9 and 10. */
const NETWORK: readonly RegExp[] = [
  /^IPv[46](Static)?\.\d+#(?!\w*DNS)/,
  /^(NIC|Network)\.\d+#(Enable|(Selection|Failover)\w*|Auto(neg|Detect|DedicatedNIC|Config\w*)|Speed|Duplex|MTU|VLan\w+)$/i,
  DNS_NAME,
  /^WebServer\.\d+#(Enable|HttpsPort|TLSProtocol|SSLEncryptionBitLength|CustomCipherString|HostHeaderCheck|ManualDNSEntry)$/,
  /^Redfish\.\d+#(Enable|NumericDynamicSegmentsEnable)$/,
  /^IPBlocking\.\d+#Range/,
  /^(8021XSecurity|SmartCard)\.\d+#/,
  /^SecurityCertificate\.\d+#CertData$/,
  /^Lockdown\.\d+#SystemLockdown$/,
  /^SecureDefaultPassword\.\d+#ForceChangePassword$/,
  /^Security\.\d+#FIPSMode$/,
  /^LCAttributes\.\d+#LifecycleControllerState$/,
];

interface Switch {
  readonly name: RegExp;
  /** The lower-case value that cuts off nobody. */
  readonly safe?: string;
  /** After any value but this one, the iDRAC may take no further import from us. */
  readonly endsUnless?: string;
}

const ending = (name: RegExp, safe: string): Switch => ({ name, safe, endsUnless: safe });

/** Switches whose direction matters. */
const SWITCHES: readonly Switch[] = [
  ending(/^Lockdown\.\d+#SystemLockdown$/, "disabled"),
  ending(/^(WebServer|Redfish|NIC|Network)\.\d+#Enable$/, "enabled"),
  ending(/^LCAttributes\.\d+#LifecycleControllerState$/, "enabled"),
  ending(/^(IPBlocking\.\d+#RangeEnable\d*|SmartCard\.\d+#SmartCardLogonEnable)$/, "disabled"),
  ending(/^SecureDefaultPassword\.\d+#ForceChangePassword$/, "false"),
  // These have no safe direction. A switch port may demand 802.1X, and only a reset of the iDRAC ends FIPS mode.
  { name: /^(8021XSecurity\.\d+#\w*Enable|Security\.\d+#FIPSMode)$/, endsUnless: "disabled" },
  { name: /^(IPv[46]\.\d+#Enable|(NIC|Network)\.\d+#DNSRegister)$/, safe: "enabled" },
  { name: /^(WebServer\.\d+#HostHeaderCheck|SmartCard\.\d+#SmartCardCRLEnable)$/, safe: "disabled" },
  { name: /^Users\.\d+#(Simple2FA|RSASecurID2FA)$/, safe: "disabled" },
];

const switchOf = (name: string): Switch | undefined => SWITCHES.find((each) => each.name.test(name));

/** The attributes of a user slot that decide whether, and with what rights, it logs in. */
const LOGIN_RIGHTS = /^(UserName|Enable|Privilege|Role|Simple2FA|RSASecurID2FA)$/;

/** What a login that is no local user depends on. */
const DIRECTORY = /^(ActiveDirectory|ADGroup|UserDomain|LDAP|LDAPRoleGroup)\.\d+#/;

/** The static management address on iDRAC8, 9 and 10. */
const STATIC_ADDRESS = /^(IPv4\.1#(Static)?Address|IPv4Static\.1#Address|IPv6(Static)?\.1#(Static)?Address1)$/i;

export function isNetwork(name: string): boolean {
  return NETWORK.some((pattern) => pattern.test(name));
}

export function endsAccess(name: string, value: string): boolean {
  const { endsUnless } = switchOf(name) ?? {};
  return endsUnless !== undefined && endsUnless !== value.trim().toLowerCase();
}

export function isSafeDirection(name: string, value: string): boolean {
  return switchOf(name)?.safe === value.trim().toLowerCase();
}

export function switchesBasicOff(name: string, value: string): boolean {
  return /^Redfish\.\d+#BasicAuthState$/.test(name) && !/^(enabled|unadvertised)$/i.test(value.trim());
}

/** A network attribute that cuts off only those who connect to the iDRAC by its own name. */
export function isDnsName(name: string): boolean {
  return DNS_NAME.test(name);
}

export function isStaticAddress(name: string): boolean {
  return STATIC_ADDRESS.test(name);
}

export function isDhcpSwitch(name: string): boolean {
  return name === "IPv4.1#DHCPEnable" || name === "IPv6.1#AutoConfig";
}

export function isHttpsPort(name: string): boolean {
  return name === "WebServer.1#HttpsPort";
}

/** Splits `Users.2#Enable` into its slot, `Users.2#`, and its field. */
export function userField(name: string): { slot: string; field: string } | undefined {
  if (!name.startsWith("Users.")) return undefined;
  const end = name.indexOf("#") + 1;
  return end === 0 ? undefined : { slot: name.slice(0, end), field: name.slice(end) };
}

/** @param loginSlot The slot of the user that we log in as; undefined for a directory user. */
export function affectsLogin(name: string, loginSlot: string | undefined): boolean {
  if (loginSlot === undefined) return DIRECTORY.test(name);
  const user = userField(name);
  return user?.slot === loginSlot && LOGIN_RIGHTS.test(user.field);
}
