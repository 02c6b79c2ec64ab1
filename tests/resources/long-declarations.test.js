// A long declaration is stored once, compressed. The provider's steps, without the engine.
const { brotliCompressSync, brotliDecompressSync } = require("node:zlib");
const { configurationLifecycle } = require("../../dist/provider/pulumi/runtime/configuration");
const { customDefaultsLifecycle } = require("../../dist/provider/pulumi/runtime/custom-defaults");
const { declaredText, recordKey, STATE_VERSION } = require("../../dist/provider/pulumi/state");
const { SYSTEM, label } = require("../fixtures/large");
const formatOne = require("../fixtures/state-v1.json");
const { declarationOf, failureOf } = require("../support/managed");
const { IDRAC, NTP, simulator } = require("../support/servers");

const labels = (word) =>
  Object.fromEntries(Array.from({ length: 500 }, (_, number) => [label(number), `${word}-${number}`]));
const OURS = { [SYSTEM]: labels("ours") };
const ignore = () => undefined;
const asStored = (value) => JSON.parse(JSON.stringify(value));

const serverWith = (word) => simulator({ settings: { [SYSTEM]: labels(word) } });

/** The provider of one run. */
function providerOf(lifecycle = configurationLifecycle) {
  const engine = { say: ignore, warn: ignore, showProgress: ignore, isCancelled: () => false };
  return lifecycle({ engine, caller: { timeScale: 0.02 }, now: () => new Date() });
}

/** One resource's steps in an `up`. Resolves to what the engine stores. */
async function up(idrac, components, stored, { provider = providerOf(), options, pending } = {}) {
  const checked = await provider.check(stored?.inputs ?? {}, {
    ...{ stateVersion: STATE_VERSION, connection: idrac.connection, credentials: "{}", source: {} },
    options: { jobTimeout: 20, onDelete: "restore", ...options },
    ...declaredText(declarationOf({ components }).settings),
    __pending: { urn: "urn", work: "none", assumed: recordKey(stored?.outputs), generation: -1, ...pending },
  });
  const inputs = asStored(checked.inputs);
  if (stored && !(await provider.diff("id", stored.outputs, inputs)).changes) return { ...stored, inputs };
  const { outs } = await (stored ? provider.update("id", stored.outputs, inputs) : provider.create(inputs));
  return { inputs, outputs: asStored(outs) };
}

async function refresh(stored, provider = providerOf()) {
  const { props, inputs = stored.inputs } = await provider.read("id", stored.outputs);
  return asStored({ inputs, outputs: props });
}

test("the same text in other compressed bytes is no change, and no input holds such bytes", async () => {
  const idrac = await serverWith("earlier");
  const created = await up(idrac, OURS);
  const repacked = (text) => brotliCompressSync(brotliDecompressSync(Buffer.from(text, "base64"))).toString("base64");
  const [__settings, memory] = [created.outputs.__settings, created.outputs.memory].map(repacked);
  expect([__settings === created.outputs.__settings, memory === created.outputs.memory]).toEqual([false, false]);
  const stored = { ...created, outputs: { ...created.outputs, __settings, memory } };

  expect(JSON.stringify(stored.inputs).length).toBeLessThan(1000);
  expect(recordKey(stored.outputs)).toBe(recordKey(created.outputs));
  expect(await up(idrac, OURS, stored)).toEqual(stored);
  idrac.set(SYSTEM, label(7), "drifted");
  const drifted = await refresh(stored);
  expect(recordKey(drifted.outputs)).toBe(recordKey(stored.outputs));
  idrac.set(SYSTEM, label(7), "ours-7");
  expect((await refresh(drifted)).outputs).toEqual(stored.outputs);
});

test("a refresh stores only the first of many differences, and still notices a change in the rest", async () => {
  const idrac = await serverWith("ours");
  const stored = await up(idrac, OURS);
  for (const [name, value] of Object.entries(labels("drifted"))) idrac.set(SYSTEM, name, value);
  const first = await refresh(stored);
  expect(first.inputs.settings).toMatch(/found: +\S+Label.0#Text = drifted-0\n[^]*\nand \d+ more lines$/);
  expect(JSON.stringify(first).length).toBeLessThan(20_000);

  idrac.set(SYSTEM, label(99), "drifted again");
  const second = await refresh(first);
  expect(second.inputs.settings).not.toContain("again");
  expect(await providerOf().diff("id", second.outputs, first.inputs)).toEqual({ changes: true });
});

test("a restore leaves what a skipped resource with a long declaration has", async () => {
  const idrac = await serverWith("earlier");
  const removed = await up(idrac, { [SYSTEM]: { [label(1)]: "ours-1" }, [IDRAC]: { [NTP]: "ntp.example.com" } });
  const kept = await up(idrac, OURS);

  const provider = providerOf();
  await up(idrac, {}, kept, { provider, options: { skip: true } });
  await provider.delete("id", removed.outputs);
  expect([idrac.get(SYSTEM, label(1)), idrac.get(IDRAC, NTP)]).toEqual(["ours-1", ""]);
});

test("a long declaration of format 1 needs no update, is refreshed and restored, and shrinks with a change", async () => {
  const idrac = await serverWith("ours");
  const { outputs: web } = formatOne.deployment.resources.find(({ urn }) => urn.endsWith("::web"));
  const record = JSON.parse(JSON.parse(web.memory.plaintext));
  const earlier = { settings: `${SYSTEM}/${label(1)} = earlier-1`, secrets: "" };
  const inputs = {
    ...{ stateVersion: 1, connection: idrac.connection, credentials: "{}", source: {}, __generation: 0 },
    options: { jobTimeout: 20, onDelete: "restore" },
    ...declaredText(declarationOf({ components: OURS }).settings),
  };
  const memory = JSON.stringify({ ...record, serviceTag: idrac.serviceTag, earlier });
  const stored = asStored({ inputs, outputs: { ...inputs, status: "converged", jobId: record.jobId, memory } });

  expect(await up(idrac, OURS, stored)).toMatchObject({
    inputs,
    outputs: stored.outputs,
  });
  expect((await refresh(stored)).inputs).toEqual(stored.inputs);
  // A saved plan fixes the visible inputs, and its preview may expect a step that `up` does not need.
  const stepped = await up(idrac, OURS, stored, { pending: { work: "step" } });
  expect(stepped.inputs).toMatchObject({ ...inputs, __generation: 1 });
  expect(recordKey((await refresh(stepped)).outputs)).toBe(recordKey(stepped.outputs));
  const updated = await up(idrac, OURS, stored, { options: { jobTimeout: 30 } });
  expect([JSON.stringify(updated).length < 5000, idrac.imports]).toEqual([true, []]);
  expect([updated.inputs.stateVersion, updated.outputs.stateVersion]).toEqual([STATE_VERSION, STATE_VERSION]);

  for (const { outputs } of [stored, stepped, updated]) {
    idrac.set(SYSTEM, label(1), "ours-1");
    await providerOf().delete("id", outputs);
    expect(idrac.get(SYSTEM, label(1))).toBe("earlier-1");
  }
});

test("long custom defaults are stored compressed, and a refresh finds them unchanged", async () => {
  const idrac = await serverWith("ours");
  const stored = await up(idrac, OURS, undefined, { provider: providerOf(customDefaultsLifecycle) });
  expect(JSON.stringify(stored).length).toBeLessThan(10_000);
  expect(await refresh(stored, providerOf(customDefaultsLifecycle))).toEqual(stored);
});

test.each([undefined, "AAAA"])("a state whose compressed text is %s is refused, and nothing is sent", async (text) => {
  const idrac = await serverWith("earlier");
  const { outputs } = await up(idrac, OURS);
  const failure = await failureOf(providerOf().delete("id", { ...outputs, __settings: text }));
  expect([failure, idrac.imports.length]).toEqual([expect.stringMatching(/missing or damaged.*undo the edit/), 1]);
});
