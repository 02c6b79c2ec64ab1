// Real profiles and replies are not ours to ship, so tests find them through SCP_CORPUS.
const fs = require("node:fs");
const path = require("node:path");

const CORPUS = process.env.SCP_CORPUS ? path.resolve(__dirname, "../..", process.env.SCP_CORPUS) : undefined;

if (CORPUS === undefined && process.env.CI === "true") {
  throw new Error("CI=true needs the corpus of real files: set SCP_CORPUS to its folder");
}
if (CORPUS !== undefined && !fs.existsSync(path.join(CORPUS, "expected.json"))) {
  throw new Error(`SCP_CORPUS names ${CORPUS}, which holds no expected.json: correct it or unset it`);
}

/** Default exports of everything on a server, in the corpus's `scp` folder. */
const FULL_EXPORTS = ["c6320-idrac8-full.xml", "r6515-idrac9-full.json", "r660-idrac9-full.xml"];

/** Clone and Replace exports, in the corpus's `scp` folder. */
const CLONE_EXPORTS = [
  "c6320-idrac8-clone-hashes.xml",
  "r640-idrac9-replace-hashes.xml",
  "r640-idrac9-clone-readonly-trimmed.json",
];

/** Call it inside a test or hook: jest runs the body of a skipped `describe` too. */
function corpusPath(...parts) {
  if (CORPUS === undefined) throw new Error("SCP_CORPUS is unset: read the corpus only in a test of describeCorpus");
  return path.join(CORPUS, ...parts);
}

function readCorpus(...parts) {
  return fs.readFileSync(corpusPath(...parts));
}

const describeCorpus = CORPUS === undefined ? describe.skip : describe;

module.exports = { CLONE_EXPORTS, FULL_EXPORTS, corpusPath, describeCorpus, readCorpus };
