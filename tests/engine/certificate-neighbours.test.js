// A renewal beside another resource on the same server, whose fingerprint stays old.
const path = require("node:path");
const pulumi = require("@pulumi/pulumi");
const { ServerConfiguration } = require("../../dist/provider");
const { issue } = require("../support/certificates");
const { changingStack } = require("../support/engine");
const { IDRAC, NTP, simulator } = require("../support/servers");
const { temporaryFolder } = require("../support/temporary");

/** Like the output of a resource that this run creates. */
function issuedInUp(value) {
  const isKnown = !pulumi.runtime.isDryRun();
  return new pulumi.Output(
    [],
    ...[isKnown ? value : undefined, isKnown, false, []].map((each) => Promise.resolve(each)),
  );
}

test("it may come with another name for the host, and may be unknown in a saved plan", async () => {
  const [idrac, first, second, third] = await Promise.all([simulator(), issue("one"), issue("two"), issue("three")]);
  const { connection: pinned } = idrac;
  const program =
    (host, { certificate, privateKey }) =>
    () => {
      const connection = { ...pinned, host };
      new ServerConfiguration("time", { connection, components: { [IDRAC]: { [NTP]: "ntp.example.com" } } });
      new ServerConfiguration("web", {
        connection,
        webCertificate: { certificate: issuedInUp(certificate), privateKey },
      });
    };
  const [stack, name, plan] = [await changingStack(), `localhost:${idrac.port}`, path.join(temporaryFolder(), "plan")];
  expect(await stack.up(program(idrac.host, first))).toPass();
  expect(await stack.up(program(name, second))).toPass();
  expect(await stack.preview(program(name, third), { plan })).toPass();
  expect(await stack.up(program(name, third), { plan })).toPass();
  expect(idrac.fingerprint).toBe(third.fingerprint);
});
