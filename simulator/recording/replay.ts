import type { RequestKind } from "../faults";
import type { SimulatorOptions } from "../options";
import { errorReply, type Call, type Reply } from "../redfish/reply";
import { ACTION_NAMES, actionPrefix, jobsUrl, managerUrl, ROOT, sessionsUrl, SYSTEM_URL } from "../redfish/urls";
import { Refusal } from "../refusal";
import type { Server } from "../server";
import { check } from "../validation";
import type { Recording } from "./format";
import { fieldOf, inShapeOf, isResource, type Resource } from "./shapes";

/** The options of the recorded server. Those that were given override them. */
export function optionsOf(recording: Recording, given: SimulatorOptions): SimulatorOptions {
  const { generation, firmwareVersion, profile } = recording;
  if (profile === undefined) throw new Error("The recording holds no export, so it has no server to simulate.");
  if ((given.profile ?? given.profileFile ?? given.generation) !== undefined) {
    throw new Error("A recording has its own profile and generation. Give neither beside it.");
  }
  const behaviour = { ...check("behaviour", recording.behaviour, ["recording", "behaviour"]), ...given.behaviour };
  const version = given.firmwareVersion ?? (/^\d+(\.\d+)+$/.test(firmwareVersion) ? firmwareVersion : undefined);
  // The login is the simulator's own, and its `connection` uses Basic authentication.
  const open = profile.replace(/(?<="Redfish\.1#BasicAuthState">)Disabled/, "Enabled");
  return { ...given, generation, firmwareVersion: version, profile: open, behaviour };
}

/** Stands between the wire and the simulator's routes, so that clients see the recorded URLs and reply shapes. */
export class Replay {
  /** Recorded paths, each with the simulator's own for the same thing. */
  readonly #aliases: (readonly [string, string])[];

  constructor(
    private readonly server: Server,
    private readonly replies: Recording["replies"],
  ) {
    const { root, manager, system, taskCollection } = replies;
    const actions = Object.entries(fieldOf(manager, "Actions", "Oem") ?? {});
    const pairs: (readonly [unknown, string])[] = [
      ...Object.values(ACTION_NAMES).map((name) => {
        const action: unknown = actions.find(([key]) => key.endsWith(`#OemManager.${name}`))?.[1];
        return [
          fieldOf(action, "target"),
          `${managerUrl(server)}/Actions/Oem/${actionPrefix(server)}.${name}`,
        ] as const;
      }),
      [fieldOf(manager, "Links", "Oem", "Dell", "Jobs", "@odata.id"), jobsUrl(server)],
      [fieldOf(root, "Links", "Sessions", "@odata.id"), sessionsUrl(server)],
      [fieldOf(system, "@odata.id"), SYSTEM_URL],
      [server.firmware.generation < 10 && taskCollection, `${ROOT}/TaskService/Tasks`],
    ];
    this.#aliases = pairs.flatMap(([from, to]) => (typeof from === "string" ? [[from.replace(/\/$/, ""), to]] : []));
  }

  /** The path under which the simulator serves what the recorded server served under this one. */
  ownPath(path: string): string {
    const [from, to] = this.#aliases.find(([each]) => path === each || path.startsWith(`${each}/`)) ?? ["", ""];
    return to + path.slice(from.length);
  }

  reshape(call: Call, kind: RequestKind, reply: Reply): Reply {
    const { missing, runningStatus, taskCollection } = this.replies;
    if (reply.status >= 300) return reply;
    if (call.method === "GET" && missing.some((path) => this.ownPath(path) === call.path)) {
      return errorReply(this.server, new Refusal(404, "ResourceMissingAtURI", call.path));
    }
    const location = reply.headers?.Location;
    if (location !== undefined && taskCollection !== undefined) {
      const Location = location.replace(/\/redfish\/v1\/TaskService\/\w+/, taskCollection);
      return { ...reply, headers: { ...reply.headers, Location } };
    }
    if (call.method !== "GET" || !isResource(reply.body)) return reply;
    const status = kind === "poll" && reply.status === 202 ? (runningStatus ?? reply.status) : reply.status;
    return { ...reply, status, body: this.#bodyFor(call.path, kind, reply.body) as object };
  }

  #bodyFor(path: string, kind: RequestKind, live: Resource): unknown {
    const { root, manager, system, job, tasks } = this.replies;
    if (kind === "poll") return inShapeOf(live, tasks);
    if (kind === "jobs") {
      const asRecorded = (member: unknown): unknown =>
        fieldOf(member, "JobState") === undefined ? member : inShapeOf(member, [job]);
      return Array.isArray(live.Members) ? { ...live, Members: live.Members.map(asRecorded) } : asRecorded(live);
    }
    if (path === SYSTEM_URL && system) return { ...system, SKU: live.SKU, PowerState: live.PowerState };
    if (path === ROOT && root) return { ...root, Oem: root.Oem && inShapeOf(live.Oem, [root.Oem]) };
    if (path !== managerUrl(this.server) || !manager) return live;
    return { ...manager, FirmwareVersion: live.FirmwareVersion };
  }
}
