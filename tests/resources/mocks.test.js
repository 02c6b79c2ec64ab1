// A user's unit tests run programs under `setMocks`, with the addresses of real servers in them.
const pulumi = require("@pulumi/pulumi");
const { Fleet, getProfile, ProfileExport, ServerConfiguration, ShareImport } = require("pulumi-idrac");
const { IDRAC, simulator } = require("../support/servers");

const valueOf = (output) => new Promise((resolve) => output.apply(resolve));

test.each([
  ["up", false],
  ["preview", true],
])("under setMocks, as %s, nothing is contacted or asked of the mocks", async (_, isPreview) => {
  const servers = await Promise.all([simulator(), simulator(), simulator()]);
  const [web, member, shared] = servers.map(({ connection }) => connection);
  const calls = [];
  const refusals = [];
  const mocks = {
    newResource({ name, inputs }) {
      if (inputs.__pending?.refusal) refusals.push(inputs.__pending.refusal);
      return { id: name, state: inputs };
    },
    call: ({ token }) => (calls.push(token), {}),
  };
  await pulumi.runtime.setMocks(mocks, "project", "stack", isPreview);

  const golden = getProfile({ connection: web });
  const components = { [IDRAC]: { "SSH.1#Timeout": 600 } };
  const share = { type: "NFS", address: "127.0.0.1", name: "/profiles", fileName: "shared.xml" };
  const resources = [
    new ServerConfiguration("web", { connection: web, profile: golden.portable, components }),
    new Fleet("rack", { components, servers: { member: { connection: member } } }).servers.member,
    new ShareImport("shared", { connection: shared, share, localCopy: `${__dirname}/../fixtures/shared.xml` }),
    new ProfileExport("backup", { connection: web }),
  ];
  await Promise.all(resources.map(({ urn }) => valueOf(urn)));

  expect(refusals).toEqual([]);
  expect(servers.map(({ connections }) => connections)).toEqual([0, 0, 0]);
  expect(calls).toEqual([]);
});

test("a fleet's server sends the same inputs under a transformation that copies them, and that one sees them all", async () => {
  const sent = {};
  const newResource = ({ name, inputs }) => ({ id: name, state: (sent[name] = inputs) });
  await pulumi.runtime.setMocks({ newResource, call: () => ({}) }, "project", "stack", true);
  const seen = {};
  const copy = ({ name, props, opts }) => ({ props: (seen[name] = { ...props }), opts });
  const declare = (name, host, opts) => {
    const servers = { a: { connection: { host, password: "secret" } } };
    return valueOf(new Fleet(name, { components: { [IDRAC]: { "SSH.1#Timeout": 600 } }, servers }, opts).servers.a.urn);
  };
  await Promise.all([declare("plain", "127.0.0.2"), declare("copied", "127.0.0.3", { transformations: [copy] })]);

  const names = Object.keys(sent["plain-a"]);
  expect(sent["plain-a"].settings).toContain("SSH.1#Timeout");
  expect(Object.keys(sent["copied-a"]).sort()).toEqual(names.sort());
  expect(Object.keys(seen["copied-a"])).toEqual(expect.arrayContaining(names));
});

test.each([false, true])("a fleet takes every kind of hook, and runs none (preview: %s)", async (isPreview) => {
  const newResource = ({ name, inputs }) => ({ id: name, state: inputs });
  await pulumi.runtime.setMocks({ newResource, call: () => ({}) }, "project", "stack", isPreview);
  const callback = jest.fn();
  const named = new pulumi.ResourceHook("drain", callback);
  const onError = new pulumi.ErrorHook("retry", callback);
  const hooks = { beforeCreate: [callback], afterUpdate: [named], beforeDelete: [named], onError: [onError] };
  const entry = (host) => ({ connection: { host, password: "secret" }, hooks });
  const { servers } = new Fleet("web", {
    components: { [IDRAC]: { "SSH.1#Timeout": 600 } },
    canary: 1,
    servers: { a: entry("127.0.0.2"), b: entry("127.0.0.3") },
  });

  expect(await valueOf(servers.b.urn)).toMatch(/::web-b$/);
  await Promise.all([named.__registered, onError.__registered]);
  expect(callback).not.toHaveBeenCalled();
});
