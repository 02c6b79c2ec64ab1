const { planDocument } = require("../../dist/provider/report/document");
const { renderTerminal } = require("../../dist/provider/report/terminal");
const { preview } = require("../../dist/provider/server/converge");
const { declarationOf, managed } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");

const [FIRST, SECRET] = ["ServerBoot.1#FirstBootDevice", "RemoteHosts.1#SMTPPassword"];
const HEADING = { stack: "prod", operation: "up" };
const PROGRAM = {
  components: { [IDRAC]: { [FIRST]: "PXE", [SECRET]: "m4il-secret" }, [BIOS]: { MemTest: "Enabled" } },
  shutdownType: "Graceful",
};
const withValues = (values) => ({
  components: { ...PROGRAM.components, [IDRAC]: { ...PROGRAM.components[IDRAC], ...values } },
});

/** What is printed for this server alone and for two such servers, and its entry in `plan.json`. */
async function shown(idrac, server, { args, mayRestart } = {}) {
  const { components, ...options } = { ...PROGRAM, ...args };
  const spec = { connection: idrac.connection, declaration: declarationOf({ components }), options };
  const { plan } = await preview({
    spec,
    record: server.memory,
    caller: server.caller,
    limits: () => ({ mayRestart }),
  });
  const entries = ["a", "b"].map((name) => ({ name, type: "ServerConfiguration", plan, options }));
  const [one, many] = [entries.slice(0, 1), entries].map((some) =>
    renderTerminal(HEADING, some, { isFirst: true, waiting: 0 })
      .map(({ text }) => text)
      .join("\n"),
  );
  return { one, many, json: planDocument(HEADING, entries, []).servers[0] };
}

test.each([
  ["deferred", { mayRestart: false }],
  ["blocked", { args: { shutdownType: undefined } }],
])("what is %s is not called sent", async (_, situation) => {
  const idrac = await simulator();
  const { one, many, json } = await shown(idrac, managed(idrac), situation);
  expect(one + many).not.toMatch(/sent, cannot be verified/i);
  expect(one).toContain(`${FIRST}: not sent yet`);
  expect(many).toMatch(new RegExp(`Not sent yet.*\\n.*\\n[^]*${FIRST}`));
  expect([json.unverifiable.length, json.unsent]).toEqual([2, json.unverifiable]);
});

test("a plan and a run tell what is to be sent from what an earlier run has sent", async () => {
  const idrac = await simulator();
  const server = managed(idrac, PROGRAM);
  expect((await shown(idrac, server)).one).toContain(`${SECRET}: will be sent, cannot be verified`);
  await server.up();
  expect(server.log).toMatch(new RegExp(`: sent, cannot be verified: .*${SECRET}.*${FIRST}`));

  const { one, many, json } = await shown(idrac, server);
  expect(one).toContain(`${SECRET}: sent, cannot be verified (from an earlier run)`);
  expect(many).toMatch(/Sent, cannot be verified\n.*\n.*\(from an earlier run\)/);
  expect([json.unverifiable.length, json.unsent]).toEqual([2, []]);

  server.log = "";
  await server.up(withValues({ [NTP]: "ntp.example.com" }));
  expect(server.log).not.toContain("sent, cannot be verified");
  expect(server.log).toMatch(new RegExp(`not sent in this run, and cannot be verified: .*${SECRET}`));
});

test("a run outside the window calls only its own part sent", async () => {
  const server = managed(await simulator(), PROGRAM);
  server.caller.mayRestartNow = () => false;
  expect(await server.up()).toBe("deferred");
  expect(server.log).toContain(`: sent, cannot be verified: ${IDRAC}/${SECRET}\n`);
});

test("what is staged counts as sent", async () => {
  const idrac = await simulator();
  const args = { shutdownType: "NoReboot" };
  const server = managed(idrac, { ...PROGRAM, ...args });
  expect(await server.up()).toBe("staged");
  expect((await shown(idrac, server, { args })).json.unsent).toEqual([]);
});

test("a password that a login has verified is not called unverifiable later", async () => {
  const idrac = await simulator({ generation: 10 });
  const account = (Password) => {
    const fields = { UserName: "ops", Password, Role: "Operator", Enable: "Enabled" };
    const entries = Object.entries(fields).map(([field, value]) => [`Users.3#${field}`, value]);
    return { components: { [IDRAC]: Object.fromEntries(entries) } };
  };
  const [args, key] = [account("0ps-secret"), `${IDRAC}/Users.3#Password`];
  const server = managed(idrac);
  await server.up(args);
  expect(server.log).toContain("verified by a login");

  const { one, many, json } = await shown(idrac, server, { args });
  expect(one).toContain(`${key}: verified earlier; a later change cannot be seen`);
  expect(many).toMatch(/Verified earlier; a later change cannot be seen\n.*\n.*Users.3#Password/);
  expect([json.unverifiable, json.verifiedEarlier]).toEqual([[key], [key]]);
  expect((await shown(idrac, server, { args: account("0ther-secret") })).json.verifiedEarlier).toEqual([]);

  await server.up({ components: { [IDRAC]: { ...args.components[IDRAC], [NTP]: "ntp.example.com" } } });
  expect(server.log).toContain(`verified earlier; a later change cannot be seen: ${key}`);
  expect(one + many + server.log).not.toContain("cannot be verified");
});
