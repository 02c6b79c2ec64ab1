import type { Dialect } from "./manager";

interface ShareProxy {
  readonly type?: "HTTP" | "SOCKS4";
  /** Unset: the proxy that is configured on the iDRAC. */
  readonly server?: string;
  readonly port?: number;
  readonly username?: string;
  readonly password?: string;
}

/** A file on a network share, which the iDRAC reaches by itself. */
export interface Share {
  readonly type: "NFS" | "CIFS" | "HTTP" | "HTTPS";
  readonly address: string;
  readonly name?: string;
  readonly fileName: string;
  readonly port?: number;
  readonly username?: string;
  readonly password?: string;
  readonly workgroup?: string;
  readonly ignoreCertificateWarning?: boolean;
  readonly proxy?: ShareProxy;
}

export function listInDialect(values: readonly string[], dialect: Dialect): readonly string[] | string {
  return dialect.targetAsArray ? values : values.join(",");
}

/** The `ShareParameters` of all three actions. Keys without a value drop out when the body is serialised. */
export function shareParameters(targets: readonly string[], share: Share | undefined, dialect: Dialect): object {
  const Target = listInDialect(targets, dialect);
  if (share === undefined) return { Target };
  const { proxy, ignoreCertificateWarning: ignore } = share;
  return {
    Target,
    ShareType: share.type,
    IPAddress: share.address,
    ShareName: share.name || undefined,
    FileName: share.fileName,
    [dialect.lowerCaseUser ? "Username" : "UserName"]: share.username,
    Password: share.password,
    Workgroup: share.workgroup,
    PortNumber: share.port?.toString(),
    IgnoreCertificateWarning: ignore === undefined ? undefined : ignore ? "Enabled" : "Disabled",
    ProxySupport: proxy && (proxy.server === undefined ? "EnabledProxyDefault" : "Enabled"),
    ProxyType: proxy?.server && (proxy.type ?? "HTTP"),
    ProxyServer: proxy?.server,
    ProxyPort: proxy?.port?.toString(),
    ProxyUserName: proxy?.username,
    ProxyPassword: proxy?.password,
  };
}

export function describeShare({ type, address, name, fileName }: Share): string {
  return `${type} share ${[address, name, fileName].filter(Boolean).join("/").replace(/\/+/g, "/")}`;
}
