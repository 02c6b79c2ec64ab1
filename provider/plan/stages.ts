import type { Attribute } from "./attribute-id";
import { IDRAC_FQDD } from "./rules/components";
import type { Change } from "./types";

export const WEB_CERTIFICATE: Attribute = { fqdd: IDRAC_FQDD, name: "WebCertificate" };

/** False for a firmware update, the web certificate and lockdown under `allowUnlock`, which have operations of their own. */
export function isImported({ fqdd, name, update, lockdown }: Change): boolean {
  return (update ?? lockdown) === undefined && (fqdd !== WEB_CERTIFICATE.fqdd || name !== WEB_CERTIFICATE.name);
}
