/** Virtual media, and the override of the first boot device. */
import { OVERRIDE_SPANS, OVERRIDE_TARGETS } from "../boot-source";
import { isAtLeast } from "../firmware";
import { Refusal } from "../refusal";
import type { Server } from "../server";
import { download } from "../shares/web";
import { bodyOf, isObject, optionalChoice, optionalText, requiredText } from "./fields";
import { collection, link, ok, success, type Call, type Reply } from "./reply";
import { get, patch, post, type Route } from "./route";
import { SYSTEM_URL } from "./urls";

const SETTINGS_URL = `${SYSTEM_URL}/Settings`;

const isIdrac10 = ({ firmware }: Server): boolean => firmware.generation === 10;
export const managerHasMedia = (server: Server): boolean => !isIdrac10(server);
const systemHasMedia = ({ firmware }: Server): boolean => isAtLeast(firmware, 9, "6.00");

/** The other slot is listed, and stays empty: no host has been seen to boot from it. */
const PLACES = [
  { path: "{M}/VirtualMedia", ids: ["RemovableDisk", "CD"], drive: "CD", existsOn: managerHasMedia },
  { path: `${SYSTEM_URL}/VirtualMedia`, ids: ["1", "2"], drive: "1", existsOn: systemHasMedia },
];

export function bootSourceRoutes(): Route[] {
  return [
    ...PLACES.flatMap(({ path, ids, drive, existsOn }) => {
      const list = (call: Call): Reply =>
        collection(
          call.path,
          "Virtual Media Services",
          ids.map((id) => link(`${call.path}/${id}`)),
        );
      const common = { kind: "media", existsOn } as const;
      return [
        get(path, list, common),
        ...ids.map((id) => get(`${path}/${id}`, (call) => getSlot(call, id, id === drive), common)),
        post(`${path}/${drive}/Actions/VirtualMedia.InsertMedia`, "media", insert, common),
        post(`${path}/${drive}/Actions/VirtualMedia.EjectMedia`, "media", eject, common),
      ];
    }),
    patch(SYSTEM_URL, patchOverride, (server) => !isIdrac10(server)),
    patch(SETTINGS_URL, patchOverride, isIdrac10),
    get(SETTINGS_URL, ({ server, path }) => ok({ ...link(path), Boot: bootOf(server) }), { existsOn: isIdrac10 }),
  ].map((route) => ({ ...route, changesPassword: false }));
}

function bootOf({ bootSource }: Server): object {
  return { BootSourceOverrideEnabled: bootSource.overrideSpan, BootSourceOverrideTarget: bootSource.overrideTarget };
}

/** What the system's resource says of both. */
export function bootSourceFields(server: Server): object {
  return {
    Boot: bootOf(server),
    ...(systemHasMedia(server) && { VirtualMedia: link(`${SYSTEM_URL}/VirtualMedia`) }),
    ...(isIdrac10(server) && { "@Redfish.Settings": { SettingsObject: link(SETTINGS_URL) } }),
  };
}

function getSlot({ server: { bootSource }, path }: Call, id: string, isDrive: boolean): Reply {
  const shown = bootSource.isEjecting ? bootSource.ejectedImage : bootSource.image;
  const image = isDrive ? shown : undefined;
  const action = (name: string): [string, object] => [`#${name}`, { target: `${path}/Actions/${name}` }];
  return ok({
    ...link(path),
    Id: id,
    Actions: Object.fromEntries(["VirtualMedia.EjectMedia", "VirtualMedia.InsertMedia"].map(action)),
    ConnectedVia: image === undefined ? "NotConnected" : "URI",
    Image: image ?? null,
    ImageName: image?.split("/").at(-1) ?? null,
    Inserted: image !== undefined,
    MediaTypes: { CD: ["CD", "DVD"], RemovableDisk: ["USBStick"] }[id] ?? ["CD", "DVD", "USBStick"],
  });
}

async function insert(call: Call): Promise<Reply> {
  const { bootSource, isLockedDown } = call.server;
  const body = bodyOf(call);
  const image = requiredText(body, "Image");
  const [username = "", password = ""] = ["UserName", "Password"].map((key) => optionalText(body, key));
  if (isLockedDown) throw new Refusal(400, "SYS406");
  if (bootSource.isEjecting) throw new Refusal(500, "InternalError", "the last image is still being ejected.");
  if (bootSource.image !== undefined) throw new Refusal(500, "VRM0012");
  if (!/^https?:\/\//.test(image) || !URL.canParse(image)) throw new Refusal(400, "RAC0904");
  const login = { username: encodeURIComponent(username), password: encodeURIComponent(password) };
  await download(call.server, Object.assign(new URL(image), login)).catch((error: unknown) => {
    throw new Refusal(400, /answered \d+/.test(String(error)) ? "RAC0720" : "RAC0904");
  });
  bootSource.image = image;
  return { status: 204 };
}

function eject(call: Call): Reply {
  const { bootSource, durations, isLockedDown } = call.server;
  bodyOf(call);
  if (isLockedDown) throw new Refusal(400, "SYS406");
  if (bootSource.image === undefined) throw new Refusal(500, "VRM0009");
  bootSource.ejectedImage = bootSource.image;
  bootSource.ejectedUntil = Date.now() + durations.eject;
  bootSource.image = undefined;
  return { status: 204 };
}

function patchOverride(call: Call): Reply {
  const { bootSource, isLockedDown } = call.server;
  const { Boot: boot } = bodyOf(call);
  if (!isObject(boot)) throw new Refusal(400, "PropertyMissing", "Boot");
  const target = optionalChoice(boot, "BootSourceOverrideTarget", OVERRIDE_TARGETS) ?? bootSource.overrideTarget;
  const span = optionalChoice(boot, "BootSourceOverrideEnabled", OVERRIDE_SPANS) ?? "Once";
  if (isLockedDown) throw new Refusal(400, "SYS406");
  bootSource.overrideTarget = target;
  bootSource.overrideSpan = target === "None" ? "Disabled" : span;
  return success(call.server);
}
