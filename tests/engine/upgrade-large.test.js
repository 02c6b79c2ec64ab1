// Format 2 stored a long declaration in full, and format 3 stores it compressed. One stack can hold both.
const path = require("node:path");
const pulumi = require("@pulumi/pulumi");
const { CHANGED, STORED_RUNS, SYSTEM, declare, label } = require("../fixtures/large");
const { stackOf } = require("../support/engine");
const { NOTHING, openFixture, watch } = require("../support/released-stacks");

/** The Automation API has no such flag for a refresh. */
async function refreshDiff({ stack }) {
  const command = ["refresh", "--diff", "--yes", "--skip-preview", "--color", "never", "--stack", stack.name];
  return (await stack.workspace.runPulumiCmd(command)).stdout;
}

test("long declarations of format 2 need no update, shrink with their next one, and are restored", async () => {
  const { servers, state } = await openFixture("large", "357cc4b");
  const [drain, edits] = [jest.fn(), {}];
  const stack = await stackOf(() => declare(servers, STORED_RUNS + 1, { drain }, edits));
  await stack.stack.importStack(state);
  const storedResources = async () =>
    JSON.parse(await stack.storedText()).deployment.resources.filter(({ type }) => type.includes("/idrac:"));
  const sizeOf = (resources, name) => JSON.stringify(resources.find(({ urn }) => urn.endsWith(name))).length;

  // The preview shows updates, since it does not know this value yet.
  const plan = path.join(stack.workDir, "plan.json");
  edits[label(300)] = pulumi.output(pulumi.unknown);
  expect((await stack.preview({ plan })).changes.update).toBe(2);
  delete edits[label(300)];
  const idle = await watch(servers, () => stack.up({ plan, expectNoChanges: true }));
  expect(idle).toPass();
  expect([idle.got, drain.mock.calls]).toEqual([{ open: NOTHING, secret: NOTHING }, []]);

  edits[label(300)] = "edited";
  const flags = { target: ["**rack-secret"], plan };
  expect(await stack.preview(flags)).toPass();
  const targeted = await watch(servers, () => stack.up(flags));
  expect(targeted).toPass();
  expect(targeted.got).toEqual({ open: NOTHING, secret: { ...NOTHING, sent: [`${label(300)}=edited`] } });

  for (const idrac of Object.values(servers)) idrac.set(SYSTEM, label(200), "drifted");
  const mixed = await refreshDiff(stack);
  expect(mixed).toContain("2 updated");
  expect(mixed).toContain(`+ ${SYSTEM}/${label(200)} = drifted`);
  expect(mixed).not.toContain(label(100));
  const resources = await storedResources();
  expect(sizeOf(resources, "rack-open")).toBeGreaterThan(40_000);
  expect(sizeOf(resources, "rack-secret")).toBeLessThan(15_000);
  expect(resources.find(({ urn }) => urn.endsWith("rack-secret")).outputs.__secrets).toHaveProperty("ciphertext");

  const destroy = await watch(servers, () => stack.destroy());
  expect(destroy).toPass();
  for (const idrac of Object.values(servers))
    expect(idrac.get(SYSTEM, label(CHANGED - 1))).toBe(`earlier-${CHANGED - 1}-of-this-server`);
  expect(servers.secret.get(SYSTEM, label(300))).toBe("ours-300-of-this-server");
  expect(drain).not.toHaveBeenCalled();
});

test("for a compressed declaration, Pulumi's diffs show what drifted and what changes, and little else", async () => {
  const { servers, state } = await openFixture("large", "format3");
  const stack = await stackOf(() => declare(servers, STORED_RUNS + 1, { drain() {} }, { [label(300)]: "edited" }));
  await stack.stack.importStack(state);
  servers.open.set(SYSTEM, label(200), "drifted");

  const refresh = await refreshDiff(stack);
  expect(refresh).toContain("1 updated");
  expect(refresh).toMatch(/\+ declared: \S+Label.200#Text = ours-200.*\n.*\+ found: +\S+Label.200#Text = drifted/);

  const up = await watch(servers, () => stack.up({ diff: true }));
  expect(up.got.open.sent).toEqual([`${label(200)}=ours-200-of-this-server`, `${label(300)}=edited`]);
  expect(up.output).toMatch(/\+ System.Embedded.1: 350 \(/);
  expect(refresh + up.output).not.toMatch(/Label.100#|[\w+/]{200}/);
});
