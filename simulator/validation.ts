import { isIP } from "node:net";
import { z } from "zod";
import { HOST_RESET_TYPES, type Behaviour } from "./behaviour";
import type { ExportChoices } from "./device/export";
import { RESET_TYPES } from "./device/reset";
import type { Faults } from "./faults";
import type { Durations, ForeignJobOptions, SimulatorOptions } from "./options";
import { controllerSchema } from "./storage-schemas";

const flag = z.boolean();
const text = z.string();
const amount = z.number().nonnegative();
const port = z.int().min(0).max(65535);
const status = z.int().min(200).max(599);
const count = z.union([z.int().nonnegative(), z.literal(Infinity)]);
const detail = z.enum(["all", "failures", "none"]);
const jobKind = z.enum(["export", "preview", "import"]);
const requestKind = z.enum([
  ...jobKind.options,
  "discovery",
  "poll",
  "jobs",
  "session",
  "power",
  "attributes",
  "registry",
  "defaults",
  "certificate",
  "inventory",
  "storage",
  "update",
  "push",
  "media",
]);

const counted = z.strictObject({ count, skip: count, duration: amount }).partial();
const onRequest = counted.extend({ on: z.union([requestKind, z.array(requestKind)]).optional() });
const onJob = counted.extend({ on: z.union([jobKind, z.array(jobKind)]).optional() });
const jobOrUpdate = z.enum([...jobKind.options, "update"]);
const onJobOrUpdate = counted.extend({ on: z.union([jobOrUpdate, z.array(jobOrUpdate)]).optional() });
const settings = z.record(text, z.record(text, z.union([text, z.number(), z.array(text)])));
const attributes = z.union([z.array(text), z.strictObject({ attributes: z.array(text), count: count.optional() })]);

export const durationsSchema: z.ZodType<Partial<Durations>> = z
  .strictObject({
    export: amount,
    preview: amount,
    import: amount,
    restart: amount,
    idracRestart: amount,
    shutdown: amount,
    download: amount,
    flash: amount,
    osBoot: amount,
    certificate: amount,
    get: amount,
    biosGet: amount,
    registryGet: amount,
    eject: amount,
    powerRest: amount,
    reload: amount,
  })
  .partial();

export const behaviourSchema: z.ZodType<Partial<Behaviour>> = z
  .strictObject({
    previewReportsRestart: flag,
    previewResults: detail,
    importResults: detail,
    unknownAttributes: z.enum(["reported", "skipped"]),
    previewResolvesDependencies: flag,
    previewTask: z.enum(["task", "results"]),
    failedTask: z.enum(["task", "taskWith400", "errorWith400"]),
    dependentAttributes: z.enum(["sameImport", "secondImport", "secondImportSilent"]),
    partialImportState: z.enum(["CompletedWithErrors", "Completed"]),
    choiceNumbers: z.enum(["refused", "accepted"]),
    readOnlyValues: z.enum(["absent", "commented"]),
    zeroedAddress: z.enum(["zeros", "factory"]),
    keepsWorkloadProfile: flag,
    noRebootParksLiveChanges: flag,
    liveValuesBeforePause: flag,
    noChangeImportPauses: flag,
    exportsWhileParked: flag,
    deletePausedJob: flag,
    deletesUnderLockdown: flag,
    pausedTaskState: z.enum(["Running", "Pending", "Suspended", "Starting"]),
    pausedWording: z.enum(["live", "registry"]),
    pendingChangesStatus: status,
    powerStateWithoutRestart: flag,
    forcedAlwaysRestarts: flag,
    busyAfterImport: amount,
    nothingToUpdate: z.enum(["usual", "afterSettings", "beforeSettings"]),
    shortBootList: z.enum(["completed", "refused"]),
    absentBootEntry: z.enum(["refused", "skipped"]),
    newBootEntries: z.enum(["afterAnyStart", "afterFullStart"]),
    lockdownInImport: z.enum(["last", "atOnce"]),
    newCertificate: z.enum(["atOnce", "afterDelay", "afterIdracRestart", "afterOwnRestart", "never"]),
    asksForRestart: flag,
    oldConnections: z.enum(["dropped", "kept"]),
    certificateUri: z.enum(["string", "link"]),
    passwordChangeReply: z.enum(["SWC1908", "PasswordChangeRequired"]),
    jobOrder: z.enum(["oldestFirst", "newestFirst", "shuffled"]),
    jobIdsWrapAfter: count,
    rebootJobs: flag,
    customDefaultsLink: z.enum(["whenStored", "always"]),
    customDefaultsKeep: z.enum(["all", "manager"]),
    customDefaultsReadBack: z.enum(["asSent", "reformatted"]),
    renumberVirtualDisks: flag,
    nonRaidDisk: z.enum(["state", "raid0"]),
    createOverExisting: z.enum(["wipe", "refuse"]),
    samePasswordIsChange: flag,
    importedMask: z.enum(["ignored", "stored"]),
    requiredHashes: z.enum(["passwordAndSalt", "all"]),
    accountNeedsPassword: flag,
    badPassword: z.enum(["dropped", "refused"]),
    longestPassword: count,
    userHashes: z.enum(["everywhere", "exportOnly", "nowhere"]),
    listsEmptyUserSlots: flag,
    missingPrivilege: z.enum(["usual", "failedLogin", "RAC0506", "failedJob"]),
    otherAccounts: z.enum(["shown", "namesOnly", "null", "absent"]),
    closedToReaders: z.array(z.enum(["jobs", "registry", "attributes", "inventory"])),
    targetForm: z.enum(["string", "array", "both"]),
    multipleTargets: flag,
    jsonExport: z.literal([true, false, "listedButRefused"]),
    exportsUnderLockdown: flag,
    previewsUnderLockdown: flag,
    readOnlyUnderLockdown: flag,
    shareUserKey: z.enum(["Username", "UserName"]),
    expand: flag,
    tasksWithoutOem: flag,
    taskLifetime: amount,
    profileUrl: z.enum(["both", "Tasks", "TaskMonitors"]),
    emptyTaskMonitor: flag,
    listsShareParameters: flag,
    oldActionUrls: flag,
    managerId: text.regex(/^[\w.-]+$/),
    resetTypes: z.array(z.enum(HOST_RESET_TYPES)),
    inventoryPageSize: z.union([z.int().positive(), z.literal(Infinity)]),
    badImage: z.enum(["failedJob", "refused"]),
    jobPerDevice: flag,
    updateJobName: z.enum(["title", "instance"]),
    stagedUpdateBlocks: z.enum(["nothing", "imports", "all"]),
    stagedAtIdracRestart: z.enum(["kept", "failed", "removed"]),
    idracUpdateResult: z.enum(["beforeRestart", "afterRestart", "never"]),
    powerCycleState: z.enum(["UserIntervention", "Completed"]),
  } satisfies Record<keyof Behaviour, z.ZodType>)
  .partial();

export const otherClientSchema = z.strictObject({
  profile: text.regex(/^\s*[<{]/, "expected XML or JSON text"),
  shutdownType: z.enum(["Graceful", "Forced", "NoReboot"]).optional(),
});

export const faultsSchema: z.ZodType<Faults> = z
  .strictObject({
    busy: onRequest.extend({ id: text, status, retryAfter: amount }).partial(),
    serverError: onRequest.extend({ status, body: z.enum(["empty", "html", "json"]), id: text }).partial(),
    unauthorized: onRequest,
    passwordGap: counted,
    restartGap: counted,
    systemsMissing: counted.extend({ collection: z.enum(["empty", "notFound"]).optional() }),
    lateValues: counted.extend({ attributes: z.array(text).optional() }),
    missingFromExport: z.array(text),
    inventoryMissing: flag,
    emptyAttributes: z.union([flag, z.array(text)]),
    queueFull: z.union([flag, z.strictObject({ id: text, status }).partial()]),
    dropConnection: onRequest,
    lostReply: onRequest,
    notFound: onRequest,
    noContent: onRequest,
    slowReply: onRequest.extend({ milliseconds: amount }),
    heldRequest: onRequest.extend({ milliseconds: amount }),
    otherClient: onRequest.extend({ ...otherClientSchema.shape, moment: z.enum(["before", "after"]).optional() }),
    hugeReply: onRequest.extend({ bytes: amount.optional() }),
    trickle: onRequest.extend({ interval: z.number().positive().optional() }),
    redirect: onRequest.extend({ to: z.url() }),
    foreignLocation: onJobOrUpdate.extend({ to: z.url() }),
    missingLocation: onJobOrUpdate,
    foreignActionTarget: z.url(),
    idracRestart: onJob.extend({ downFor: amount.optional() }),
    stuckJob: onJobOrUpdate,
    finalMessage: onJob.extend({
      id: text,
      message: text.optional(),
      state: z.enum(["Completed", "CompletedWithErrors", "Failed"]).optional(),
      apply: flag.optional(),
    }),
    shutdownTimeout: counted,
    ignoredValues: attributes,
    failOnImport: attributes,
    failBesideLiveValues: z.array(text),
    lockedAttributes: attributes,
    echo: z.strictObject({ text, values: flag }).partial(),
    lockdownChange: counted.extend({
      outcome: z.enum(["ignored", "unlicensed", "busy", "lostReply"]),
      to: z.enum(["Enabled", "Disabled"]).optional(),
    }),
    powerOnRefused: counted,
    ignoredIdracRestart: counted,
    stillCommitting: counted,
    vanishingJob: counted,
    lostDownload: counted,
    lateInventory: counted.extend({ answer: z.enum(["old", "unavailable"]).optional() }),
    installsNothing: z.array(text),
    failsToInstall: z.array(text),
    flashesAtOnce: z.array(text),
    startsByItself: z.array(text),
    needsPowerCycle: z.array(text),
    imageSizeLimit: amount,
    hostHeaderCheck: flag,
    redfishDisabled: flag,
    lockdown: flag,
    missingLicence: flag,
    lifecycleControllerDisabled: flag,
    forcePasswordChange: flag,
    firmwareTooOld: flag,
    ipBlocking: z.union([flag, z.strictObject({ failCount: amount, window: amount, penalty: amount }).partial()]),
    sessionLimit: amount,
    profileReadableOnce: flag,
  } satisfies Record<keyof Faults, z.ZodType>)
  .partial();

export const exportChoicesSchema: z.ZodType<ExportChoices> = z
  .strictObject({
    format: z.enum(["XML", "JSON"]),
    use: z.enum(["Default", "Clone", "Replace"]),
    include: z.union([text, z.array(text)]),
    target: z.union([text, z.array(text)]),
  })
  .partial();

export const foreignJobSchema: z.ZodType<ForeignJobOptions> = z
  .strictObject({
    state: z.enum(["Running", "Scheduled", "Completed", "RebootCompleted"]),
    messageId: text,
    name: text,
    type: text,
    duration: amount,
  })
  .partial();

export const resetTypeSchema = z.enum(RESET_TYPES);

const share = z
  .strictObject({ address: text, username: text, password: text, workgroup: text })
  .partial()
  .extend({ type: z.enum(["NFS", "CIFS"]), name: text, folder: text });

const firmwareOverride = z
  .strictObject({ version: text, previous: text, name: text, componentId: text, pci: text })
  .partial();

const optionsSchema: z.ZodType<SimulatorOptions> = z
  .strictObject({
    generation: z.literal([8, 9, 10]),
    firmwareVersion: text.regex(/^\d+(\.\d+)+$/, "expected a version such as 7.10.30.00"),
    // Not instanceof: under jest, a Buffer comes from another realm.
    profile: z.custom<string | Uint8Array>(
      (value) => typeof value === "string" || ArrayBuffer.isView(value),
      "expected text or bytes",
    ),
    profileFile: text,
    recordingFile: text,
    attributesFolder: text,
    settings,
    firmware: z.record(text, z.union([text, firmwareOverride, z.null()])),
    versionedSettings: z.array(
      z.strictObject({ device: text, from: text.optional(), before: text.optional(), settings }),
    ),
    storage: z.array(controllerSchema),
    systemId: z.int().nonnegative(),
    serviceTag: text.regex(/^[\w-]+$/, "expected letters and digits"),
    username: text.min(1),
    password: text.min(1),
    passwordHash: z.enum(["passwordThenSalt", "saltThenPassword"]),
    address: text.refine((value) => isIP(value) !== 0, "expected an IP address"),
    port,
    powerState: z.enum(["On", "Off"]),
    durations: durationsSchema,
    shares: z.array(share),
    allowRemoteShares: flag,
    shareCaCertificate: text,
    osPort: port,
    tls: z.strictObject({ certificate: text, key: text }),
    behaviour: behaviourSchema,
    faults: faultsSchema,
  } satisfies Record<keyof SimulatorOptions, z.ZodType>)
  .partial()
  .refine(
    (options) => options.profile === undefined || options.profileFile === undefined,
    "give profile or profileFile, not both",
  );

/** A checked copy of `value`, so that servers started from one object do not share fault counts. */
export function check<Value>(schema: z.ZodType<Value>, value: unknown, ...prefix: string[]): Value {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const problems = result.error.issues.flatMap((issue) => {
    const path = [...prefix, ...issue.path.map(String)];
    if (issue.code === "unrecognized_keys")
      return issue.keys.map((key) => `unknown option ${[...path, key].join(".")}`);
    return path.length > 0 ? `${path.join(".")}: ${issue.message}` : issue.message;
  });
  throw new Error(`Invalid simulator options: ${problems.join("; ")}.`);
}

export function checkOptions(options: unknown): SimulatorOptions {
  return check(optionsSchema, options);
}

/** A view of `target` that refuses a misspelt or ill-typed assignment, which would otherwise test nothing. */
export function validated<Value extends object>(target: Value, schema: z.ZodType<Partial<Value>>, name: string): Value {
  return new Proxy(target, {
    set: (_, key, value: unknown) => Boolean(Object.assign(target, check(schema, { [key]: value }, name))),
  });
}
