import type { Terms } from "../provider/core";

/** What the provider's messages call each thing that a user of the command line can set. */
export const FLAGS: Terms = {
  host: "--host",
  password: "IDRAC_PASSWORD",
  login: "--username and IDRAC_PASSWORD",
  fingerprint: "--fingerprint",
  caCertificate: "--ca-certificate",
  proxy: "HTTPS_PROXY",
  jobTimeout: "--job-timeout",
  target: "--target",
  components: "the file",
  ignore: "--ignore",
  ignoring: (pattern) => `--ignore "${pattern}"`,
  copyIdentity: "--copy-identity",
  toTrust: "pass it as --fingerprint; or pass --ca-certificate FILE; or opt out with --insecure",
  toChangePassword: "Change the default password in the iDRAC's web interface, then run again with the new one",
  toFinishRotation: "",
  toUseSession: "pass --auth session",
  toUseBasic: "pass --auth basic",
  toAllowOldTls: "pass --legacy-tls",
};
