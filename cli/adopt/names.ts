import { isIP } from "node:net";
import { bareHostname } from "../../provider/core";

/**
 * A server that is listed by its address is named by its service tag, because an address may change. Otherwise it takes
 * as much of its host name as tells it from the others: `idrac-web1` for `idrac.web1.example.com`.
 */
export function nameFromHost(host: string, serviceTag: string, allHosts: readonly string[] = []): string {
  const hostname = bareHostname(new URL(`https://${host}`));
  const labels = hostname.split(".");
  const prefixes = labels.map((_, last) => `${labels.slice(0, last + 1).join(".")}.`);
  const shared = prefixes.filter((prefix) => allHosts.some((other) => other !== host && other.startsWith(prefix)));
  const name = isIP(hostname) || hostname === "localhost" ? serviceTag : labels.slice(0, shared.length + 1).join("-");
  return name.toLowerCase().replace(/[^\w-]/g, "-") || "server";
}

/** `r650` for a PowerEdge R650. It also starts the names of files and variables. */
export function nameFromModel(model: string): string {
  const name = model
    .toLowerCase()
    .replace(/^(dell )?poweredge /, "")
    .replace(/[^a-z0-9]+/g, "-")
    .replace(/^-|-$/g, "");
  return /^[a-z]/.test(name) ? name : `servers${name && "-"}${name}`;
}
