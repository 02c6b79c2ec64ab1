import { naturalOrder } from "../profile/natural-order";
import { lastSegment, pathOf } from "./address";
import { at, linkAt, listAt, textAt } from "./json";

export const MANAGERS = "/redfish/v1/Managers";

const ACTION_NAMES = {
  export: "ExportSystemConfiguration",
  preview: "ImportSystemConfigurationPreview",
  import: "ImportSystemConfiguration",
} as const;
const SET_DEFAULTS = "DellManager.SetCustomDefaults";

export type JobKind = keyof typeof ACTION_NAMES;

/** With the upload of custom defaults, which is no action on the present profile. */
export type AnyJobKind = JobKind | "upload";

interface Action {
  readonly path: string;
  /** By parameter. Hints, not a whitelist: lists can be missing, and FQDDs are never in them. */
  readonly allowed: Readonly<Record<string, readonly string[]>>;
}

/**
 * - `omitsCards`: has been seen to leave network cards out of an export of everything.
 * - `mayLackJson`: exports JSON only where the manager lists it.
 * - `mayLackExpand`: what it makes of `$expand` is not known.
 */
type Quirk = "omitsCards" | "mayLackJson" | "mayLackExpand";

interface Generation {
  readonly number: 8 | 9 | 10;
  /** The first server generation (the 14 of `14G`) with this controller. */
  readonly since: number;
  readonly oldestFirmware: string;
  readonly actionPrefix: string;
  readonly jobs: string;
  /** The first firmware that takes several targets in one job. */
  readonly severalTargetsSince?: string;
  /** The first firmware that spells the share's `UserName` as `Username`. */
  readonly lowerCaseUserSince?: string;
  /** The first firmware that stores custom defaults. */
  readonly customDefaultsSince?: string;
  /** The first firmware that may take an account's password of more than 20 characters. */
  readonly longPasswordsSince?: string;
  readonly targetAsArray: boolean;
  readonly quirks: readonly Quirk[];
}

/** Also taken for a manager that does not name its model. */
const IDRAC9: Generation = {
  number: 9,
  since: 14,
  oldestFirmware: "3.00.00.00",
  actionPrefix: "EID_674_Manager",
  jobs: "Jobs",
  severalTargetsSince: "6.10",
  lowerCaseUserSince: "3.30",
  customDefaultsSince: "7.00",
  longPasswordsSince: "4.00",
  targetAsArray: false,
  quirks: [],
};

/** Newest first. Firmware numbers restart at 1 on iDRAC10, so they compare only within a generation. */
const GENERATIONS: readonly Generation[] = [
  {
    number: 10,
    since: 17,
    oldestFirmware: "1.10.17.00",
    actionPrefix: "OemManager",
    jobs: "Oem/Dell/Jobs",
    severalTargetsSince: "0",
    lowerCaseUserSince: "0",
    customDefaultsSince: "0",
    longPasswordsSince: "0",
    targetAsArray: true,
    quirks: ["omitsCards"],
  },
  IDRAC9,
  {
    number: 8,
    since: 0,
    oldestFirmware: "2.40.40.40",
    actionPrefix: "EID_674_Manager",
    jobs: "Jobs",
    targetAsArray: false,
    quirks: ["mayLackJson", "mayLackExpand"],
  },
];

/** Spellings that firmware disagrees on. A refusal that names one flips it. */
export interface Dialect {
  targetAsArray: boolean;
  lowerCaseUser: boolean;
}

export interface Manager {
  readonly generation: Generation["number"];
  readonly firmwareVersion: string;
  readonly quirks: readonly Quirk[];
  readonly isTooOld: boolean;
  readonly takesSeveralTargets: boolean;
  readonly needsShortPasswords: boolean;
  readonly dialect: Dialect;
  readonly actions: Readonly<Record<JobKind, Action>>;
  readonly path: string;
  readonly jobsPath: string;
  readonly systemPath: string;
  readonly chassisPath: string;
  readonly resetAction: string;
  readonly lifecycleServicePath?: string;
  readonly jobServicePath?: string;
  /** Undefined on firmware without custom defaults. */
  readonly customDefaultsAction?: string;
}

/** The iDRAC among the members of the `Managers` collection. */
export function managerPathIn(collection: unknown): string | undefined {
  const members = listAt(collection, "Members").flatMap((member) => textAt(member, "@odata.id") ?? []);
  const member = members.find((path) => /idrac/i.test(path)) ?? members[0];
  return member && pathOf(member).replace(/\/$/, "");
}

/** Reads a manager resource. What it does not state is filled in from its generation. */
export function readManager(path: string, resource: unknown): Manager {
  const firmwareVersion = textAt(resource, "FirmwareVersion") ?? "";
  const serverGeneration = Number(/(\d+)G/.exec(textAt(resource, "Model") ?? "")?.[1]);
  const generation = GENERATIONS.find(({ since }) => serverGeneration >= since) ?? IDRAC9;
  const isAtLeast = (version: string | undefined): boolean =>
    version !== undefined && naturalOrder(firmwareVersion, version) >= 0;
  const action = (kind: JobKind): Action => {
    const name = ACTION_NAMES[kind];
    const usualPath = `${path}/Actions/Oem/${generation.actionPrefix}.${name}`;
    return readAction(listedAction(resource, `OemManager.${name}`), usualPath);
  };
  const upload = listedAction(resource, SET_DEFAULTS);
  // Firmware that is new enough is asked at the usual URL, even if it does not list the action.
  const hasUpload = upload !== undefined || isAtLeast(generation.customDefaultsSince);
  const dellLinks = at(resource, "Links", "Oem", "Dell");
  const [lifecycleService, jobService] = ["DellLCService", "DellJobService"].map((name) => linkAt(dellLinks, name));
  // iDRAC10 links its jobs outside `Links`.
  const jobs = linkAt(dellLinks, "Jobs") ?? linkAt(resource, "Oem", "Dell", "Jobs");
  const systemPath = pathOf(linkAt(resource, "Links", "ManagerForServers") ?? "/redfish/v1/Systems/System.Embedded.1");
  return {
    generation: generation.number,
    firmwareVersion,
    quirks: generation.quirks,
    isTooOld: serverGeneration > 0 && firmwareVersion !== "" && !isAtLeast(generation.oldestFirmware),
    needsShortPasswords: serverGeneration > 0 && firmwareVersion !== "" && !isAtLeast(generation.longPasswordsSince),
    takesSeveralTargets: isAtLeast(generation.severalTargetsSince),
    dialect: { targetAsArray: generation.targetAsArray, lowerCaseUser: isAtLeast(generation.lowerCaseUserSince) },
    actions: { export: action("export"), preview: action("preview"), import: action("import") },
    path,
    jobsPath: pathOf(jobs ?? `${path}/${generation.jobs}`),
    systemPath,
    chassisPath: `/redfish/v1/Chassis/${lastSegment(systemPath)}`,
    resetAction: readAction(at(resource, "Actions", "#Manager.Reset"), `${path}/Actions/Manager.Reset`).path,
    lifecycleServicePath: lifecycleService && pathOf(lifecycleService),
    jobServicePath: jobService && pathOf(jobService),
    customDefaultsAction: hasUpload ? readAction(upload, `${path}/Actions/Oem/${SET_DEFAULTS}`).path : undefined,
  };
}

/** An action's key has four spellings, and the import's name is a prefix of the preview's: only the ending is safe. */
function listedAction(resource: unknown, name: string): unknown {
  return Object.entries(at(resource, "Actions", "Oem") ?? {}).find(([key]) => key.endsWith(`#${name}`))?.[1];
}

const ALLOWED_SUFFIX = "@Redfish.AllowableValues";

function readAction(action: unknown, usualPath: string): Action {
  const lists = [action, at(action, "ShareParameters")].flatMap((holder) =>
    Object.keys(holder ?? {})
      .filter((field) => field.endsWith(ALLOWED_SUFFIX))
      .map((field) => [field.slice(0, -ALLOWED_SUFFIX.length), listAt(holder, field).map(String)] as const),
  );
  return { path: pathOf(textAt(action, "target") ?? usualPath), allowed: Object.fromEntries(lists) };
}
