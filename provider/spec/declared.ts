/** All that a spec declares, as attributes with values. Claims, canaries and a refresh treat them alike. */
import { describeCertificate, readCertificate } from "../plan/certificate/facts";
import { firmwareAttribute } from "../plan/firmware/model";
import { WEB_CERTIFICATE } from "../plan/stages";
import type { Declared } from "../plan/types";
import type { Options, Spec } from "./spec";

export function declaredIn({ declaration, options }: Pick<Spec, "declaration" | "options">): Declared[] {
  return [...declaration.settings, ...besideSettings(options)];
}

/** What no import carries. The values are those that a change has as `to`. */
export function besideSettings({ firmware = {}, webCertificate }: Options): Declared[] {
  const certificate = webCertificate && readCertificate(webCertificate.certificate);
  return [
    ...Object.entries(firmware).map(([key, { version }]) => ({ ...firmwareAttribute(key), value: version })),
    ...(certificate ? [{ ...WEB_CERTIFICATE, value: describeCertificate(certificate) }] : []),
  ].map((entry) => ({ ...entry, secret: false }));
}
