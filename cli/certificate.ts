import { connectSecurely } from "../provider/core";
import type { Destination } from "./connection";
import { FLAGS } from "./terms";

/** The SHA-256 fingerprint of whatever certificate the server shows. Only a TLS handshake: no request is sent. */
export async function readFingerprint({ origin, connection }: Destination): Promise<string> {
  const socket = await connectSecurely(origin, origin, { insecure: true, legacyTls: connection.legacyTls }, FLAGS);
  const { fingerprint256 } = socket.getPeerCertificate();
  socket.destroy();
  return fingerprint256;
}
