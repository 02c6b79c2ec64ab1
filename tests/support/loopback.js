// What a test needs to run a server of its own on 127.0.0.1.
const { once } = require("node:events");
const { generate } = require("selfsigned");
const { disposeAfterTest } = require("./servers");

/** Resolves to a free port, on which the server listens until the test ends. */
async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  disposeAfterTest(() => server.close());
  return server.address().port;
}

/** Resolves to `{ cert, key }`. The certificate is its own authority. */
async function selfSigned() {
  const subject = [{ name: "commonName", value: "Test server" }];
  const extensions = [{ name: "subjectAltName", altNames: [{ type: 7, ip: "127.0.0.1" }] }];
  const { cert, private: key } = await generate(subject, { keyType: "ec", algorithm: "sha256", extensions });
  return { cert, key };
}

module.exports = { listen, selfSigned };
