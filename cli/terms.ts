import { ARGUMENTS, type ListedHost, type Terms } from "../provider/core";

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
  toShutDown: "shut it down yourself, raise --time-to-wait, or cut the power with --force",
  toAllowOldTls: "pass --legacy-tls",
};

/** @param password Where it comes from, unless that is `IDRAC_PASSWORD`. */
export function termsOfLogin(password = FLAGS.password, username = "--username"): Terms {
  return { ...FLAGS, password, login: `${username} and ${password}` };
}

export function termsOfRow(path: string, { line, username, fingerprint }: ListedHost, password?: string): Terms {
  const row = `line ${line} of ${path}`;
  return {
    ...termsOfLogin(password, username && `the user name in ${row}`),
    host: row,
    fingerprint: fingerprint === undefined ? FLAGS.fingerprint : `the fingerprint in ${row}`,
    toTrust: "run trust to put it in the list; or pass --ca-certificate FILE; or opt out with --insecure",
  };
}

export function termsOfFile(path: string, password?: string): Terms {
  const { fingerprint, caCertificate, proxy, toUseSession, toUseBasic, toAllowOldTls } = ARGUMENTS;
  return {
    ...termsOfLogin(password, "its user name"),
    ...{ fingerprint, caCertificate, proxy, toUseSession, toUseBasic, toAllowOldTls },
    host: `its entry in ${path}`,
    toTrust: `run trust to put it in ${path}; or set connection.caCertificate; or opt out with --insecure`,
  };
}
