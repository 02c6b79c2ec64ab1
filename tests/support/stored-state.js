// Reads a stack from its backend's folder, which saves starting the engine for each question.
const fs = require("node:fs");
const path = require("node:path");
const { decrypt } = require("./key-service");

/** The property by which Pulumi marks a secret, and its value. */
const [SIGNATURE, SECRET] = ["4dabf18193072939515e22adb298388d", "1b47061264138c4ac30d75fd1eb44270"];

const withSecrets = (tree, change) =>
  JSON.parse(JSON.stringify(tree), (_, value) => (value?.[SIGNATURE] === SECRET ? change(value) : value));

/** @param query Runs a `pulumi` command on the stack. Only the engine knows the key of a stack with a passphrase. */
function storedState({ backendUrl, name, query }) {
  const fileOf = (kind, file) => {
    const folder = path.join(backendUrl.slice("file://".length), ".pulumi", kind);
    return path.join(folder, fs.readdirSync(folder)[0], file);
  };

  function encrypted() {
    const { version, checkpoint } = JSON.parse(fs.readFileSync(fileOf("stacks", `${name}.json`), "utf8"));
    return { version, deployment: checkpoint.latest };
  }

  async function decrypted() {
    const state = encrypted();
    if (state.deployment.secrets_providers?.type !== "cloud") {
      return JSON.parse(await query("stack", "export", "--show-secrets"));
    }
    return withSecrets(state, ({ ciphertext, ...rest }) =>
      ciphertext === undefined ? rest : { ...rest, plaintext: decrypt(ciphertext) },
    );
  }

  const outputsIn = ({ deployment }) =>
    deployment.resources?.find(({ type }) => type === "pulumi:pulumi:Stack")?.outputs ?? {};
  const revealed = (tree) => withSecrets(tree, ({ plaintext }) => revealed(JSON.parse(plaintext)));

  return {
    /** As `pulumi stack export` prints it, secrets encrypted. */
    storedText: async () => JSON.stringify(encrypted(), undefined, 4),
    /** Our resources as stored, secrets decrypted. */
    resources: async () =>
      ((await decrypted()).deployment.resources ?? []).filter(({ type }) => type.includes("/idrac:")),
    /** The stack's outputs, secrets hidden. */
    outputs: async () => withSecrets(outputsIn(encrypted()), () => "[secret]"),
    plainOutputs: async () => revealed(outputsIn(await decrypted())),
    /** The last entry of `pulumi stack history`. */
    async lastUpdate() {
      const folder = fileOf("history", name);
      const entries = fs.readdirSync(folder).filter((file) => file.endsWith(".history.json"));
      return JSON.parse(fs.readFileSync(path.join(folder, entries.sort().at(-1)), "utf8"));
    },
  };
}

module.exports = { storedState };
