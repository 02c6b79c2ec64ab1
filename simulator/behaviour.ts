import { isAtLeast, type Firmware } from "./firmware";

/** Which per-attribute entries a finished Task lists. */
export type ResultDetail = "all" | "failures" | "none";

/** Choices where real iDRACs differ, or where nobody has published what they do. */
export interface Behaviour {
  /** A preview's Task holds SYS087 (restart) and SYS088 (time estimate). @default true */
  previewReportsRestart: boolean;
  /** @default "all" on iDRAC10, otherwise "failures" */
  previewResults: ResultDetail;
  /** The URL of a finished preview's Task gives the Task, or only its results, with no state. @default "task" */
  previewTask: "task" | "results";
  /**
   * The URL of a failed job's Task gives the Task with 200 or with 400, or an error object with the Task's messages.
   * @default "errorWith400" on iDRAC10, otherwise "task"
   */
  failedTask: "task" | "taskWith400" | "errorWith400";
  /** @default "all" */
  importResults: ResultDetail;
  /** What becomes of an attribute or component that the server lacks. @default "reported" */
  unknownAttributes: "reported" | "skipped";
  /** A preview accepts an attribute that another in the same document unlocks. @default true */
  previewResolvesDependencies: boolean;
  /** Whether such an attribute is applied at once, reported as read-only, or silently skipped. @default "sameImport" */
  dependentAttributes: "sameImport" | "secondImport" | "secondImportSilent";
  /** `JobState` of an import that ends with SYS055. @default "CompletedWithErrors" */
  partialImportState: "CompletedWithErrors" | "Completed";

  /** An import gives one of the iDRAC's own choices by its number in the registry. It reads back as the name. @default "refused" */
  choiceNumbers: "refused" | "accepted";
  /** Read-only values in an export that did not ask for them. A plain GET always shows them. @default "absent" */
  readOnlyValues: "absent" | "commented";
  /** What a virtual MAC address or WWN reads back as, once it is set to zeros. @default "zeros" */
  zeroedAddress: "zeros" | "factory";
  /** `WorkloadProfile` goes on showing the profile that was imported. @default false */
  keepsWorkloadProfile: boolean;

  /** `NoReboot` stages an import even when none of its changes needs a restart. @default true */
  noRebootParksLiveChanges: boolean;
  /** iDRAC, System, Lifecycle Controller and event filter values are applied before the job pauses. @default false */
  liveValuesBeforePause: boolean;
  /** `NoReboot` stages an import that changes nothing. @default false */
  noChangeImportPauses: boolean;
  /** Exports are accepted while a job waits for a restart, instead of refused with LC068. @default false */
  exportsWhileParked: boolean;
  /** The same for preview jobs. @default false */
  previewsWhileParked: boolean;
  /** A staged import can be deleted, which discards its values. Otherwise JCP015. @default true */
  deletePausedJob: boolean;
  /** One job can be deleted in System Lockdown. The whole queue never can. @default true */
  deletesUnderLockdown: boolean;
  /** `TaskState` of a staged import. @default "Running" */
  pausedTaskState: "Running" | "Pending" | "Suspended" | "Starting";
  /** Which of the two known texts SYS296 has. @default "live" */
  pausedWording: "live" | "registry";
  /** HTTP status of LC068. @default 400 @format status */
  pendingChangesStatus: number;
  /** `HostPowerState` is obeyed by an import that needs no restart. @default true */
  powerStateWithoutRestart: boolean;
  /** `Forced` restarts the host for any change, needed or not. @default false */
  forcedAlwaysRestarts: boolean;
  /** Milliseconds for which new jobs are refused after an import ends. @default 0 */
  busyAfterImport: number;
  /**
   * How an import ends whose repository has nothing to install: as any other, with SUP029 after its settings, or with
   * SUP029 and the state `Failed` before them. @default "usual"
   */
  nothingToUpdate: "usual" | "afterSettings" | "beforeSettings";

  /** A boot list that lacks some of the server's entries: they follow it, or it is refused. @default "completed" */
  shortBootList: "completed" | "refused";
  /** A boot list that names a device which the BIOS has not found. @default "refused" */
  absentBootEntry: "refused" | "skipped";
  /** When a new device is listed. An import that leaves the host off is no full start. @default "afterAnyStart" */
  newBootEntries: "afterAnyStart" | "afterFullStart";
  /** An import that enables lockdown: it still applies its BIOS, NIC and storage values, or they are refused. @default "last" */
  lockdownInImport: "last" | "atOnce";
  /**
   * When an accepted web certificate is served. The delay, also before the iDRAC's own restart, is `durations.certificate`.
   * @default "afterIdracRestart" before 6.00.02, then "atOnce"
   */
  newCertificate: "atOnce" | "afterDelay" | "afterIdracRestart" | "afterOwnRestart" | "never";
  /** Whether the reply says that a certificate waits for a restart (LC077, DH010). @default true */
  asksForRestart: boolean;
  /** Open connections, when the certificate changes with no restart. A kept one has the old certificate. @default "dropped" */
  oldConnections: "dropped" | "kept";
  /** The form of `CertificateUri` and `CertificateCollection`. @default "string" through 5.00.00.00, then "link" */
  certificateUri: "string" | "link";
  /** The id of the 403 that demands a new password. @default "SWC1908" before 7.30, then "PasswordChangeRequired" */
  passwordChangeReply: "SWC1908" | "PasswordChangeRequired";

  /** The order in which jobs are listed. @default "oldestFirst" on iDRAC9, otherwise "shuffled" */
  jobOrder: "oldestFirst" | "newestFirst" | "shuffled";
  /** After this many jobs, the ids start again from a low number. @default Infinity @format count */
  jobIdsWrapAfter: number;
  /** Each restart by an import leaves an `RID_` job in `RebootCompleted`. @default false */
  rebootJobs: boolean;

  /** When the manager shows `CustomDefaultsDownloadURI`. It answers 404 until something is stored. @default "whenStored" */
  customDefaultsLink: "whenStored" | "always";
  /** Custom defaults read back as the text that was sent, or written again with secrets masked. @default "asSent" */
  customDefaultsReadBack: "asSent" | "reformatted";
  /** `manager`: the job succeeds, but only the iDRAC, System and Lifecycle Controller are stored. @default "all" */
  customDefaultsKeep: "all" | "manager";

  /** A new virtual disk is numbered from 239 downwards, whatever was asked for. @default false */
  renumberVirtualDisks: boolean;
  /** A disk that is made `Non-RAID` shows that state, or is `Online` in a RAID 0 of its own. @default "state" */
  nonRaidDisk: "state" | "raid0";
  /** `Create` on a virtual disk that exists. @default "wipe" */
  createOverExisting: "wipe" | "refuse";
  /** A password equal to the current one counts as a change. @default true */
  samePasswordIsChange: boolean;
  /** What an imported `******` does to a secret. @default "ignored" */
  importedMask: "ignored" | "stored";
  /** The hashes that must come together, or the import ends with SYS171. @default "passwordAndSalt" */
  requiredHashes: "passwordAndSalt" | "all";
  /** An account can be enabled only once it has a password. @default true */
  accountNeedsPassword: boolean;
  /** An account's password that is too long, or below the policy in `Security.1`. A dropped one is reported as set. @default "dropped" */
  badPassword: "dropped" | "refused";
  /** Characters in an account's password. @default 20 before 4.00, then 40 @format count */
  longestPassword: number;
  /** Where the hashes of accounts are shown. iDRAC10 has no SHA-256 hash to show. @default "everywhere" */
  userHashes: "everywhere" | "exportOnly" | "nowhere";
  /** Exports and plain GETs list the user slots that have no account. @default true */
  listsEmptyUserSlots: boolean;
  /**
   * The answer to an account that lacks a privilege: 403, or on iDRAC8 400 with `InternalError`; the 401 of a failed
   * login, which also counts as one; 400 with RAC0506; or an export or preview job that fails with it. @default "usual"
   */
  missingPrivilege: "usual" | "failedLogin" | "RAC0506" | "failedJob";
  /** What plain GETs show of other accounts to one that is no administrator. Hidden fields are null. @default "shown" */
  otherAccounts: "shown" | "namesOnly" | "null" | "absent";
  /** The kinds of GET that a read-only account is refused. @default [] */
  closedToReaders: readonly ("jobs" | "registry" | "attributes" | "inventory")[];

  /** Form of `Target` that is accepted. @default "array" on iDRAC10, "string" on 5.x, otherwise "both" */
  targetForm: "string" | "array" | "both";
  /** One export may name several targets. @default true */
  multipleTargets: boolean;
  /** False: JSON is neither listed nor accepted. @default true, but false before 2.50 */
  jsonExport: boolean | "listedButRefused";
  /** Exports work in lockdown mode. @default true */
  exportsUnderLockdown: boolean;
  /** Preview jobs work in lockdown mode. @default false */
  previewsUnderLockdown: boolean;
  /** In lockdown mode, an export marks every attribute as read-only. @default false */
  readOnlyUnderLockdown: boolean;
  /** The spelling that share requests must use. @default "UserName" before 3.30, then "Username" */
  shareUserKey: "Username" | "UserName";
  /** `$expand` works on jobs, storage and the firmware inventory; otherwise it is ignored. @default false on iDRAC8, otherwise true */
  expand: boolean;
  /** Tasks lack `Oem.Dell`. @default false */
  tasksWithoutOem: boolean;
  /** Milliseconds after which a finished Task answers 404. Its job stays. @default 600000 */
  taskLifetime: number;
  /** Where iDRAC10 delivers a local export. @default "both" */
  profileUrl: "both" | "Tasks" | "TaskMonitors";
  /** `TaskMonitors` answers 204 for a finished job, unless it delivers a profile. @default false */
  emptyTaskMonitor: boolean;
  /** Actions list their `ShareParameters`. @default false on iDRAC10, otherwise true */
  listsShareParameters: boolean;
  /** iDRAC10 also answers the `EID_674_Manager` URLs. @default false */
  oldActionUrls: boolean;
  /** Last segment of the manager's URL. @default "iDRAC.Embedded.1" @format urlSegment */
  managerId: string;

  /** What `ComputerSystem.Reset` lists and takes. @default all eight, but iDRAC8 lacks GracefulRestart and PowerCycle */
  resetTypes: readonly HostResetType[];
  /** Entries on one page of the firmware inventory, and of a storage collection. @default Infinity @format positiveCount */
  inventoryPageSize: number;
  /** An upload that no device can take ends as a failed job, or its request is refused. @default "failedJob" */
  badImage: "failedJob" | "refused";
  /** Each of several identical devices gets its own job. The reply names only the first. @default false */
  jobPerDevice: boolean;
  /** `Firmware Update: BIOS`, or `update:DCIM:INSTALLED#741__BIOS.Setup.1-1`. @default "instance" on iDRAC8, otherwise "title" */
  updateJobName: "title" | "instance";
  /** What a scheduled update refuses with LC068. `imports` includes previews, and `all` also exports. @default "all" */
  stagedUpdateBlocks: "nothing" | "imports" | "all";
  /** What becomes of a scheduled update when the iDRAC restarts. @default "kept" */
  stagedAtIdracRestart: "kept" | "failed" | "removed";
  /** When the job of the iDRAC's own update is `Completed`. With `never`, it is gone. @default "beforeRestart" */
  idracUpdateResult: "beforeRestart" | "afterRestart" | "never";
  /** The state of a job whose device waits for a power cycle. @default "UserIntervention" */
  powerCycleState: "UserIntervention" | "Completed";
}

const IDRAC8_RESET_TYPES = ["On", "ForceOff", "ForceRestart", "GracefulShutdown", "PushPowerButton", "Nmi"] as const;
export const HOST_RESET_TYPES = [...IDRAC8_RESET_TYPES, "GracefulRestart", "PowerCycle"] as const;
export type HostResetType = (typeof HOST_RESET_TYPES)[number];

export function defaultBehaviour(firmware: Firmware): Behaviour {
  const { generation, version } = firmware;
  return {
    previewReportsRestart: true,
    previewResults: generation === 10 ? "all" : "failures",
    previewTask: "task",
    failedTask: generation === 10 ? "errorWith400" : "task",
    importResults: "all",
    unknownAttributes: "reported",
    previewResolvesDependencies: true,
    dependentAttributes: "sameImport",
    partialImportState: "CompletedWithErrors",
    choiceNumbers: "refused",
    readOnlyValues: "absent",
    zeroedAddress: "zeros",
    keepsWorkloadProfile: false,
    noRebootParksLiveChanges: true,
    liveValuesBeforePause: false,
    noChangeImportPauses: false,
    exportsWhileParked: false,
    previewsWhileParked: false,
    deletePausedJob: true,
    deletesUnderLockdown: true,
    pausedTaskState: "Running",
    pausedWording: "live",
    pendingChangesStatus: 400,
    powerStateWithoutRestart: true,
    forcedAlwaysRestarts: false,
    busyAfterImport: 0,
    nothingToUpdate: "usual",
    shortBootList: "completed",
    absentBootEntry: "refused",
    newBootEntries: "afterAnyStart",
    lockdownInImport: "last",
    newCertificate: isAtLeast(firmware, 9, "6.00.02") ? "atOnce" : "afterIdracRestart",
    asksForRestart: true,
    oldConnections: "dropped",
    certificateUri: isAtLeast(firmware, 9, "5.00.00.01") ? "link" : "string",
    passwordChangeReply: isAtLeast(firmware, 9, "7.30") ? "PasswordChangeRequired" : "SWC1908",
    jobOrder: generation === 9 ? "oldestFirst" : "shuffled",
    jobIdsWrapAfter: Infinity,
    rebootJobs: false,
    customDefaultsLink: "whenStored",
    customDefaultsReadBack: "asSent",
    customDefaultsKeep: "all",
    renumberVirtualDisks: false,
    nonRaidDisk: "state",
    createOverExisting: "wipe",
    samePasswordIsChange: true,
    importedMask: "ignored",
    requiredHashes: "passwordAndSalt",
    accountNeedsPassword: true,
    badPassword: "dropped",
    longestPassword: isAtLeast(firmware, 9, "4.00") ? 40 : 20,
    userHashes: "everywhere",
    listsEmptyUserSlots: true,
    missingPrivilege: "usual",
    otherAccounts: "shown",
    closedToReaders: [],
    targetForm: generation === 10 ? "array" : version.startsWith("5.") ? "string" : "both",
    multipleTargets: true,
    jsonExport: isAtLeast(firmware, 8, "2.50"),
    exportsUnderLockdown: true,
    previewsUnderLockdown: false,
    readOnlyUnderLockdown: false,
    shareUserKey: isAtLeast(firmware, 9, "3.30") ? "Username" : "UserName",
    expand: generation > 8,
    tasksWithoutOem: false,
    taskLifetime: 600_000,
    profileUrl: "both",
    emptyTaskMonitor: false,
    listsShareParameters: generation < 10,
    oldActionUrls: false,
    managerId: "iDRAC.Embedded.1",
    resetTypes: generation === 8 ? IDRAC8_RESET_TYPES : HOST_RESET_TYPES,
    inventoryPageSize: Infinity,
    badImage: "failedJob",
    jobPerDevice: false,
    updateJobName: generation === 8 ? "instance" : "title",
    stagedUpdateBlocks: "all",
    stagedAtIdracRestart: "kept",
    idracUpdateResult: "beforeRestart",
    powerCycleState: "UserIntervention",
  };
}
