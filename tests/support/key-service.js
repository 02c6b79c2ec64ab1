// For a passphrase, the engine derives its key anew in each command, which is half of its processor time. So the tests'
// stacks use Pulumi's Vault secrets provider, and get their key from this stand-in. The engine encrypts in the same way.
const { createDecipheriv, randomBytes } = require("node:crypto");
const { once } = require("node:events");
const http = require("node:http");

const KEY = randomBytes(32);
const URL = "hashivault://tests";
const WRAPPED_KEY = btoa("wrapped");

let started;

async function start() {
  const server = http.createServer((request, response) => {
    request.resume();
    response.setHeader("connection", "close").end(JSON.stringify({ data: { plaintext: KEY.toString("base64") } }));
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  const usersOwn = Object.keys(process.env).filter((name) => name.startsWith("VAULT_"));
  return {
    env: {
      ...Object.fromEntries(usersOwn.map((name) => [name, undefined])),
      VAULT_SERVER_URL: `http://127.0.0.1:${server.address().port}`,
      VAULT_SERVER_TOKEN: "none",
    },
    secrets: {
      settings: `secretsprovider: ${URL}\nencryptedkey: ${WRAPPED_KEY}\n`,
      provider: { type: "cloud", state: { url: URL, encryptedkey: WRAPPED_KEY } },
    },
  };
}

/** Resolves to the engine's variables, and to the `secrets` of a new stack. */
const keyService = () => (started ??= start());

/** What the engine has encrypted with this service's key. */
function decrypt(ciphertext) {
  const [, nonce, sealed] = ciphertext.split(":").map((part) => Buffer.from(part, "base64"));
  const cipher = createDecipheriv("aes-256-gcm", KEY, nonce).setAuthTag(sealed.subarray(-16));
  return Buffer.concat([cipher.update(sealed.subarray(0, -16)), cipher.final()]).toString();
}

module.exports = { decrypt, keyService };
