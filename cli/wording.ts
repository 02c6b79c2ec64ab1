/** The provider's messages name the arguments of a Pulumi program. Here they must name flags. Applied in order. */
const WORDING: readonly (readonly [argument: RegExp, flag: string])[] = [
  [/set connection\.fingerprint to it/g, "pass it as --fingerprint"],
  [/set caCertificate/g, "pass --ca-certificate FILE"],
  [/opt out with insecure/g, "opt out with --insecure"],
  [/set connection\.legacyTls/g, "pass --legacy-tls"],
  [/connection\.password or IDRAC_PASSWORD/g, "--username and IDRAC_PASSWORD"],
  [/connection\.password/g, "IDRAC_PASSWORD"],
  [/connection\.proxy, /g, ""],
  [/connection\.(host|fingerprint)/g, "--$1"],
  [/\bjobTimeout\b/g, "--job-timeout"],
  [/copyIdentity: true/g, "--copy-identity"],
  [/Give it a value in components, or list it in ignore/g, "Give it a value, or list it in --ignore"],
  [/\blist it in ignore\b/g, "list it in --ignore"],
  [/(^|Check |FQDDs in )target\b/g, "$1--target"],
];

export function inFlagWords(message: string): string {
  return WORDING.reduce((text, [argument, flag]) => text.replace(argument, flag), message);
}
