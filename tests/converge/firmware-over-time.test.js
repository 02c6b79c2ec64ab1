// An image that is staged or was sent in vain, when the file, the resource or its name changes.
const fs = require("node:fs");
const http = require("node:http");
const { firmwareImage } = require("../../dist/simulator");
const { listen } = require("../support/loopback");
const { failureOf } = require("../support/managed");
const { IDRAC, NTP, simulator } = require("../support/servers");
const { temporaryFile } = require("../support/temporary");
const { bios, entry, resourceOn, scheduledOn, sentTo, setUp } = require("../support/updates");

const STAGING = { shutdownType: "NoReboot" };
const biosOf = (version) => firmwareImage({ device: "BIOS", version });
const inNewFolder = (installs) => ({ BIOS: { version: "2.4.4", image: temporaryFile(biosOf(installs), "BIOS.EXE") } });

async function impatient(firmware, options) {
  const { idrac, server } = await setUp(firmware, options);
  server.caller.timeScale = 0.0005;
  return { idrac, server };
}

describe("a file is known by its bytes", () => {
  test("after a bad image, a copy or a missing file changes nothing, and another file of that name is sent", async () => {
    const { idrac, server } = await impatient(inNewFolder("2.4.3"));
    await failureOf(server.up());
    const firmware = inNewFolder("2.4.3");
    expect(await server.up({ firmware })).toBe("incomplete");
    fs.rmSync(firmware.BIOS.image);
    expect((await server.preview({ firmware })).state).toBe("incomplete");
    expect([await server.up({ firmware: inNewFolder("2.4.4") }), sentTo(idrac)]).toEqual([
      "converged",
      ["BIOS", "BIOS"],
    ]);
  });

  test("a staged image gives way to the file that has replaced it", async () => {
    const firmware = inNewFolder("2.4.3");
    const { idrac, server } = await setUp(firmware, {}, STAGING);
    await server.up();
    fs.writeFileSync(firmware.BIOS.image, biosOf("2.4.4"));
    expect((await server.preview()).text).toContain("up deletes our staged job");
    expect([await server.up({ shutdownType: "Graceful" }), idrac.restarts.length]).toEqual(["converged", 1]);
  });
});

describe("a URL", () => {
  const serving = (answer) => listen(http.createServer((_, reply) => answer(reply)));

  test("keeps its password out of a refresh, although the iDRAC has repeated it", async () => {
    const place = `127.0.0.1:${await serving((reply) => reply.writeHead(404).end())}/BIOS.EXE`;
    const at = (login) => ({ BIOS: { version: "2.4.4", image: `http://${login}${place}` } });
    const { server } = await impatient(at("files:Wh1sper-it@"), { faults: { echo: { text: "Wh1sper-it" } } });
    await failureOf(server.up());
    server.log = "";
    await server.refresh({ firmware: at("") });
    expect(server.log).toMatch(/did not give that version: .*\[secret\]/);
    expect(server.log + JSON.stringify(server.memory)).not.toContain("Wh1sper-it");
  });

  test("that is signed anew does not send an image again that has arrived", async () => {
    const port = await serving((reply) => reply.end(firmwareImage({ device: "iDRAC", version: "7.10.30.00" })));
    const signed = (signature) => ({
      iDRAC: { version: "7.20.10.05", image: `http://127.0.0.1:${port}/iDRAC.EXE?X-Amz-Signature=${signature}` },
    });
    const { idrac, server } = await impatient(signed("0123456789abcdef"));
    await failureOf(server.up());
    expect([await server.up({ firmware: signed("fedcba9876543210") }), sentTo(idrac)]).toEqual([
      "incomplete",
      ["iDRAC"],
    ]);
  });
});

describe("a staged image", () => {
  const newer = () => ({ BIOS: entry("BIOS", "2.5.0") });

  test.each([
    ["is replaced", newer, 2],
    ["is kept", undefined, 1],
  ])("%s under the resource's new name", async (_, change, sent) => {
    const firmware = bios();
    const { idrac, server } = await setUp(firmware, {}, STAGING);
    await server.up();
    const heir = resourceOn(idrac, change?.() ?? firmware, STAGING);
    heir.caller.removed = [server.asRemoved({}, false)];
    expect([await heir.up(), sentTo(idrac).length, scheduledOn(idrac).length]).toEqual(["staged", sent, 1]);
    heir.caller.removed = [];
    expect([await heir.up({ firmware: undefined }), scheduledOn(idrac)]).toEqual(["converged", []]);
  });

  test("that was only found blocks another version for its device", async () => {
    const idrac = await simulator();
    await resourceOn(idrac, bios(), STAGING).up();
    const server = resourceOn(idrac, bios(), STAGING);
    await server.up();
    expect(await failureOf(server.up({ firmware: newer() }))).toContain("Another image is staged for the same device");
    expect(sentTo(idrac)).toEqual(["BIOS"]);
  });

  test.each([
    ["is deleted by a restore that it is in the way of", { [IDRAC]: { [NTP]: "ntp.example.com" } }, 0],
    ["stays where there is nothing to restore", {}, 1],
  ])("%s", async (_, components, left) => {
    const { idrac, server } = await setUp(bios(), {}, { ...STAGING, components, onDelete: "restore" });
    await server.up({ firmware: undefined });
    expect(await server.up()).toBe("staged");
    expect([await server.restore(), idrac.get(IDRAC, NTP)]).toEqual(["converged", ""]);
    expect([scheduledOn(idrac).length, idrac.getFirmware("BIOS")]).toEqual([left, "1.13.2"]);
  });
});

test("a one-time boot that follows the only restart is said to be only armed", async () => {
  const components = { [IDRAC]: { "ServerBoot.1#BootOnce": "Enabled", "ServerBoot.1#FirstBootDevice": "PXE" } };
  const { idrac, server } = await setUp(bios(), {}, { components });
  const { text } = await server.preview();
  expect(text).toContain("follows the restart for the firmware");
  expect(text).not.toContain("No change needs a restart");
  expect([await server.up(), idrac.restarts.length]).toEqual(["converged", 1]);
  expect(server.log).toContain("the one-time boot is only armed. To use it, restart the host.");
});
