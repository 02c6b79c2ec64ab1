/** What plain reads show of firmware updates and of the web certificate. Nothing is sent, and nothing restarts. */
import {
  at,
  devicesFor,
  INVENTORY,
  isMet,
  listAt,
  offers,
  readCertificateActions,
  readInventory,
  readRoutes,
  readSystemId,
  textAt,
} from "../../provider/core";
import { type Check, differs, held, notTestable, repliesTo } from "./examination";

const NO_INVENTORY = notTestable("it needs the firmware inventory, and the server gave none");

const present = (found: Readonly<Record<string, unknown>>): string[] => Object.keys(found).filter((key) => found[key]);

const FIRMWARE_INVENTORY: Check = {
  id: "firmware-inventory",
  assumption: "The firmware inventory names each device, and has the versions that the BIOS and the iDRAC report",
  async run(examination) {
    const { link, manager } = examination.server.idrac;
    const inventory = (examination.inventory = await readInventory(examination.server.idrac));
    if (inventory === undefined)
      return manager.generation === 8 ? notTestable("early iDRAC8 firmware has none") : differs("not served");
    const bios = textAt(await link.readOptional(manager.systemPath), "BiosVersion");
    const lacks = (key: string, version: string | undefined): boolean =>
      !devicesFor(key, inventory).some((device) => version === undefined || isMet({ version }, device.version));
    const missing = present({
      "the BIOS's version": lacks("BIOS", bios),
      "the iDRAC's version": lacks("iDRAC", manager.firmwareVersion),
      "a device's name": inventory.some(({ name }) => name === ""),
    });
    const detail = `${inventory.length} devices, ${inventory.filter(({ fqdd }) => fqdd).length} with an FQDD`;
    return missing.length === 0 ? held(detail) : differs(`not found: ${missing.join(", ")}`);
  },
};

const FIRMWARE_EXPAND: Check = {
  id: "firmware-expand",
  assumption: "With $expand, the firmware inventory needs no request for each device",
  run(examination) {
    if (examination.inventory === undefined) return NO_INVENTORY;
    const { length } = repliesTo(examination, new RegExp(`^${INVENTORY}/`));
    if (length === 0) return held();
    return examination.server.idrac.manager.quirks.includes("mayLackExpand")
      ? notTestable(`this firmware is known to lack it, and took ${length} more requests`)
      : differs(`${length} more requests`);
  },
};

const PROTOCOLS = ["HTTP", "HTTPS", "NFS", "CIFS", "TFTP"];

const FIRMWARE_ROUTES: Check = {
  id: "firmware-routes",
  assumption: "The update service offers to take an image by upload and by URL",
  async run({ server, inventory }) {
    if (inventory === undefined) return NO_INVENTORY;
    const { multipart, push, simpleUpdate, install, isDisabled } = await readRoutes(server.idrac);
    if (isDisabled) return notTestable("the update service is disabled");
    const protocols = PROTOCOLS.filter((each) => simpleUpdate?.protocols.includes(each)).join(", ");
    const offered = present({
      "multipart upload": multipart,
      "upload to the inventory": push,
      "Dell's Install action": install,
      [`URL (${protocols || "no protocol listed"})`]: simpleUpdate,
      OnReset: simpleUpdate?.takesOnReset,
    }).join(", ");
    return (multipart ?? push) && simpleUpdate ? held(offered) : differs(`offered: ${offered || "nothing"}`);
  },
};

const RESET_TYPES: Check = {
  id: "reset-types",
  assumption: "The host can be shut down, forced off and switched on",
  async run({ server: { idrac } }) {
    const action = at(await idrac.link.readOptional(idrac.manager.systemPath), "Actions", "#ComputerSystem.Reset");
    if (textAt(action, "target") === undefined) return differs("no reset action");
    const listed = listAt(action, "ResetType@Redfish.AllowableValues");
    if (listed.length === 0) return notTestable("its reset types are not listed");
    const missing = ["On", "GracefulShutdown", "ForceOff"].filter((type) => !listed.includes(type));
    const restarts = ["GracefulRestart", "ForceRestart"].filter((type) => listed.includes(type)).join(", ");
    return missing.length === 0 ? held(restarts && `also ${restarts}`) : differs(`not listed: ${missing.join(", ")}`);
  },
};

const SYSTEM_ID: Check = {
  id: "system-id",
  assumption: "The server tells its model's number in Dell's catalog",
  async run({ server: { idrac } }) {
    const id = await readSystemId(idrac);
    if (id !== undefined) return held(id);
    return idrac.manager.generation === 8 ? notTestable("not every iDRAC8 tells it") : differs("not stated");
  },
};

const CERTIFICATE_ACTIONS: Check = {
  id: "certificate-actions",
  assumption: "The web certificate can be read, and the firmware lists the actions that replace it",
  async run({ server: { idrac, machine } }) {
    if (machine.certificate === undefined) return differs("the served certificate cannot be read");
    const { generation, version, ...actions } = await readCertificateActions(idrac);
    const offered = present({
      UploadSSLKey: actions.uploadKey,
      ImportSSLCertificate: actions.import,
      ReplaceCertificate: actions.replace,
    }).join(", ");
    const isExpected = offers("takesKey", generation, version);
    if (offered === "" && !isExpected) return notTestable("firmware of this age may have no such action");
    const isWhole = (actions.import ?? actions.replace) && (actions.uploadKey ?? !isExpected);
    return isWhole ? held(offered) : differs(`offered: ${offered || "nothing"}`);
  },
};

export const INSTALLING_CHECKS: readonly Check[] = [
  FIRMWARE_INVENTORY,
  FIRMWARE_EXPAND,
  FIRMWARE_ROUTES,
  RESET_TYPES,
  SYSTEM_ID,
  CERTIFICATE_ACTIONS,
];
