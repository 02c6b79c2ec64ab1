import type { Attribute } from "./attribute-id";
import { IDRAC_FQDD } from "./rules/components";
import type { Change } from "./types";

export const WEB_CERTIFICATE: Attribute = { fqdd: IDRAC_FQDD, name: "WebCertificate" };

/** False for a firmware update and the web certificate, which have operations of their own. */
export function isImported({ fqdd, name, update }: Change): boolean {
  return update === undefined && (fqdd !== WEB_CERTIFICATE.fqdd || name !== WEB_CERTIFICATE.name);
}
