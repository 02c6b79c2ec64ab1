/** How messages name what the user can set, in a Pulumi program. Another kind of caller hands in a table of its own. */
export const ARGUMENTS = {
  host: "connection.host",
  password: "connection.password",
  login: "connection.password or IDRAC_PASSWORD",
  fingerprint: "connection.fingerprint",
  caCertificate: "connection.caCertificate",
  proxy: "connection.proxy, HTTPS_PROXY",
  jobTimeout: "jobTimeout",
  target: "target",
  components: "components",
  ignore: "ignore",
  ignoring: (pattern: string): string => `ignore: ["${pattern}"]`,
  copyIdentity: "copyIdentity: true",
  toTrust: "set connection.fingerprint to it; or set caCertificate; or opt out with insecure",
  toChangePassword:
    "Change the default password in the iDRAC's web interface. Or let pulumi up change it: put the new password in connection.password, and the default one in connection.fallback.password",
  toFinishRotation:
    "If a change of this password stopped halfway, log in with the new one, put the old one in connection.fallback.password, and run pulumi up",
  toUseSession: 'set connection.auth to "session"',
  toUseBasic: 'set connection.auth to "basic"',
  toShutDown: 'restart the host yourself, raise timeToWait, or set shutdownType: "Forced"',
  toAllowOldTls: "set connection.legacyTls",
};

export type Terms = Readonly<typeof ARGUMENTS>;
