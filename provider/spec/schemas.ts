import { z } from "zod";
import { LEVELS } from "../plan/disk-rules/levels";
import { didYouMean } from "../plan/suggest";
import { originOf } from "../redfish/address";
import { loginIn } from "../redfish/connection";
import { isFingerprint } from "../redfish/connector";
import { at } from "../redfish/json";
import { flawsInFields } from "./account-fields";
import { flawsInRules } from "./disk-rules";
import { imageProblem, isUrl } from "./image";
import { isTree, mapTree } from "./tree";
import { timeZoneProblem } from "./window";

/** An object that refuses a misspelt key by name. */
function strict<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const describe = (key: string): string =>
    key === "hooksFor"
      ? `${key} is an argument of Fleet only. A fleet can have one server.`
      : `${key} is not an argument.${didYouMean(key, Object.keys(shape))}`;
  return z.strictObject(shape, {
    error: (issue) => (issue.code === "unrecognized_keys" ? issue.keys.map(describe).join(" ") : undefined),
  });
}

function refusing(problemOf: (value: string) => string | undefined): (value: string, context: z.RefinementCtx) => void {
  return (value, context) => {
    const message = problemOf(value);
    if (message !== undefined) context.addIssue({ code: "custom", message });
  };
}

const text = z.string().min(1, "must not be empty");

/** The arguments that name a local file, unless they are a URL. In a server file, they start at that file's folder. */
export const PATHS = z.registry();
export const localPath = text.clone().register(PATHS);

const list = z.array(text).optional();
const flag = z.boolean().optional();
const port = z.int().min(1).max(65535).optional();

const host = text.refine(
  (value) => originOf(value) !== undefined,
  "must be a name or an address, with or without a port, or an https:// URL without credentials",
);

const fingerprint = z
  .string()
  .refine(isFingerprint, "must be a SHA-256 fingerprint: 64 hex digits. npx pulumi-idrac info --host HOST shows it")
  .optional();

const connection = strict({
  host,
  username: text.optional(),
  password: text.optional(),
  caCertificate: z.string().includes("BEGIN CERTIFICATE", "must be PEM text, not a path").optional(),
  fingerprint,
  auth: z.enum(["basic", "session"]).optional(),
  insecure: flag,
  legacyTls: flag,
  proxy: z.string().optional(),
  serviceTag: text.optional(),
  fallback: strict({ host: host.optional(), password: text.optional(), fingerprint }).optional(),
});

/** `socks4://user:password@host:port` as the parts of a share's proxy. */
function proxyParts(value: unknown): unknown {
  if (typeof value !== "string" || !/^(http|socks4):\/\//i.test(value) || !URL.canParse(value)) return value;
  const url = new URL(value);
  const { username, password } = loginIn(url);
  return {
    type: url.protocol.slice(0, -1).toUpperCase(),
    server: url.hostname,
    port: Number(url.port) || undefined,
    username: username || undefined,
    password: password || undefined,
  };
}

const login = { username: text.optional(), password: text.optional() };

const share = strict({
  type: z.enum(["NFS", "CIFS", "HTTP", "HTTPS"]),
  address: text,
  name: z.string().optional(),
  fileName: text,
  port,
  ...login,
  workgroup: text.optional(),
  ignoreCertificateWarning: flag,
  proxy: z
    .preprocess(
      proxyParts,
      strict({ type: z.enum(["HTTP", "SOCKS4"]).optional(), server: text.optional(), port, ...login }),
    )
    .optional(),
})
  .refine(({ type, name }) => type.startsWith("HTTP") || Boolean(name), "an NFS or CIFS share needs a name")
  .refine(({ type, proxy }) => type.startsWith("HTTP") || !proxy, "only an HTTP or HTTPS share takes a proxy");

const jobTimeout = z.number().positive().optional();

const timeOfDay = z
  .string()
  .regex(/^([01]?\d|2[0-3]):[0-5]\d$|^24:00$/, 'must be a time on a 24-hour clock, such as "22:00"')
  .transform((time) => time.padStart(5, "0"));

const timeZone = z.string().superRefine(refusing(timeZoneProblem));

const WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

/** As its first three letters: `saturday` and `SAT` are `Sat`. */
function weekdayOf(name: string): string | undefined {
  const given = name.trim().toLowerCase();
  return WEEKDAYS.find((day) => given.length >= 3 && day.toLowerCase().startsWith(given))?.slice(0, 3);
}

const weekday = z
  .string()
  .transform(weekdayOf)
  .pipe(z.string({ error: 'must be a day of the week in English, such as "Sat" or "Saturday"' }));

const restartWindow = strict({
  from: timeOfDay.refine((time) => time !== "24:00", 'must be before "24:00". Write midnight as "00:00"'),
  to: timeOfDay,
  timeZone,
  days: z.array(weekday).min(1, "must name a day. Leave it out for every day").optional(),
}).refine(({ from, to }) => from !== to, 'from and to are equal. For whole days, write from: "00:00", to: "24:00"');

const dataLossEntry = text.refine(
  (entry) => /^[^@]+(@[0-9a-f]+)?$/.test(entry),
  "must be an FQDD, or FQDD@digest exactly as the plan printed it",
);

const account = strict({
  password: text.optional(),
  role: z.enum(["Administrator", "Operator", "ReadOnly", "None"]).optional(),
  enabled: flag,
  attributes: z
    .record(
      z.string(),
      z.union([z.string(), z.number()], 'must be a string or a number, spelt as in an export ("Enabled")'),
    )
    .optional(),
  declared: flag,
}).superRefine((given, context) => {
  for (const [field, message] of flawsInFields(given)) {
    context.addIssue({ code: "custom", message, path: ["attributes", field] });
  }
});

/** A number has lost what was typed: 1.10 is 1.1. */
const version = z
  .string({ error: ({ input }) => (typeof input === "number" ? 'must be text in quotes, such as "1.10"' : undefined) })
  .trim()
  .min(1, "must not be empty");

const firmwareEntry = strict({
  version,
  orNewer: flag,
  image: text.superRefine(refusing(imageProblem)).register(PATHS).optional(),
  sha256: z
    .string()
    .trim()
    .regex(/^[0-9a-fA-F]{64}$/, "must be 64 hex digits")
    .optional(),
  allowDowngrade: flag,
  declared: flag,
})
  .refine(({ sha256, image }) => sha256 === undefined || image !== undefined, {
    path: ["sha256"],
    error: "there is no image to check. Give image, or remove sha256",
  })
  .refine(({ sha256, image = "" }) => sha256 === undefined || !isUrl(image), {
    path: ["sha256"],
    error: "cannot be checked, since the iDRAC fetches a URL by itself. Remove sha256, or give a local file as image",
  });

const webCertificate = strict({ certificate: text, privateKey: text.optional(), declared: flag });

/** What has `declared: false` counts as not given, so its other fields are not checked. */
const ifDeclared = (value: unknown): unknown => (at(value, "declared") === false ? undefined : value);
const eachDeclared = (value: unknown): unknown => (isTree(value) ? mapTree(value, ifDeclared) : value);

const DISKS = 'must be a number of disks, or "rest"';

const virtualDisk = strict({
  level: z.enum(LEVELS),
  disks: z.union([z.int(DISKS).min(1, DISKS), z.literal("rest")], DISKS),
  controller: text.regex(/^[^,\p{Cc}]*$/u, 'must be one FQDD, model or pattern, such as "RAID.*"').optional(),
  media: z.enum(["HDD", "SSD"]).optional(),
  protocol: z.enum(["SAS", "SATA", "NVMe"]).optional(),
  minSizeGB: z.number().positive().optional(),
  maxSizeGB: z.number().positive().optional(),
  spares: z.int().min(0).optional(),
  attributes: z
    .record(
      z.string(),
      z.union([z.string(), z.number()], 'must be a string or a number, spelt as in an export ("WriteBack")'),
    )
    .optional(),
  declared: flag,
});

const virtualDisks = z.record(z.string(), virtualDisk).superRefine((rules, context) => {
  for (const [path, message] of flawsInRules(rules)) context.addIssue({ code: "custom", path, message });
});

/** The arguments that declare what an import carries. */
export const DECLARING_SETTINGS = [
  "profile",
  "profileFile",
  "components",
  "accounts",
  "virtualDisks",
  "otherDisks",
] as const;
const DECLARING = [...DECLARING_SETTINGS, "firmware", "webCertificate"] as const;

const profileFile = z
  .union([localPath, z.array(localPath).min(1, "must name at least one file. Leave it out to use none")], {
    error: "must be a path, or a list of paths",
  })
  .optional();

const importing = {
  connection,
  target: list,
  shutdownType: z.enum(["Graceful", "Forced", "NoReboot"]).optional(),
  hostPowerState: z.enum(["On", "Off"]).optional(),
  timeToWait: z.int().min(300).max(3600).optional(),
  readyWhen: strict({ host: text.optional(), port, settleSeconds: z.number().min(0).optional() })
    .refine((ready) => ready.port === undefined || ready.host !== undefined, "a port needs the operating system's host")
    .optional(),
  restartWindow: restartWindow.optional(),
  allowDataLoss: z.array(dataLossEntry).optional(),
  allowNetworkChange: flag,
  allowAccountRemoval: flag,
  allowUnlock: flag,
  copyIdentity: flag,
  ignoreUnknown: flag,
  onFailure: z.enum(["keep", "rollback"]).optional(),
  jobTimeout,
  livePlan: flag,
};

export const serverConfigurationSchema = strict({
  ...importing,
  profileFile,
  profile: z.string().optional(),
  // Checked by `overlayOf`: zod's records drop a key named `__proto__`.
  components: z.unknown().optional(),
  accounts: z.record(text, account).optional(),
  firmware: z.preprocess(eachDeclared, z.record(text, firmwareEntry)).optional(),
  allowDowngrade: flag,
  webCertificate: z.preprocess(ifDeclared, webCertificate.optional()).optional(),
  otherAccounts: z.enum(["ignore", "report", "remove"]).optional(),
  virtualDisks: z.preprocess(eachDeclared, virtualDisks).optional(),
  otherDisks: z.enum(["ignore", "Non-RAID"]).optional(),
  triggers: z.unknown().optional(),
  read: z.enum(["export", "attributes"]).optional(),
  ignore: list,
  onDelete: z.enum(["keep", "restore"]).optional(),
  onDrop: z.enum(["keep", "restore"]).optional(),
})
  .refine(
    (args) => args.profile === undefined || args.profileFile === undefined,
    "Give profile or profileFile, not both.",
  )
  .refine(
    (args) => DECLARING.some((name) => args[name] !== undefined),
    "Nothing is declared. Give profileFile, profile, components, accounts, virtualDisks, firmware or webCertificate. To drop every setting, give components: {}.",
  );

export const shareImportSchema = strict({
  ...importing,
  share,
  triggers: z.unknown().optional(),
  localCopy: text.optional(),
  allowUnchecked: flag,
  onDrop: z
    .never("a ShareImport sends its whole file, and can put nothing back. Use a ServerConfiguration with profileFile")
    .optional(),
}).refine(
  (args) => args.localCopy !== undefined || args.allowUnchecked === true,
  "Give localCopy, a path to the same file, so that the import can be planned, checked and verified; or set allowUnchecked: true.",
);

export const customDefaultsSchema = strict({
  connection,
  profileFile,
  profile: z.string().optional(),
  jobTimeout,
}).refine(
  (args) => (args.profile === undefined) !== (args.profileFile === undefined),
  "Give profile or profileFile, and not both.",
);

const exporting = {
  connection,
  format: z.enum(["XML", "JSON"]).optional(),
  use: z.enum(["Default", "Clone", "Replace"]).optional(),
  include: list,
  target: list,
  jobTimeout,
};

export const getProfileSchema = strict(exporting);

export const profileExportSchema = strict({
  ...exporting,
  triggers: z.unknown().optional(),
  file: text.optional(),
  share: share.optional(),
}).refine((args) => args.file === undefined || args.share === undefined, "Give file or share, not both.");

const PLAIN = "must be a plain value, not an Output: the fleet needs it before any Output is known";

/** Tells an Output or a promise apart from any other value that is not an object of this shape. */
function plainObject(shape: string): { error: (issue: { input?: unknown }) => string } {
  const isDeferred = (input: unknown): boolean => input instanceof Promise || typeof at(input, "apply") === "function";
  return { error: ({ input }) => (isDeferred(input) ? PLAIN : `must be an object of the form ${shape}`) };
}

const fleetEntry = z.record(z.string(), z.unknown(), plainObject("{ connection: { host } }"));

const hooksFor = z.enum(["import", "restart"], { error: 'must be "import" or "restart", as a plain value' }).optional();

/** What a fleet must know of each entry before any input has resolved. */
export const entryShapeSchema = z.object({ skip: flag, hooksFor });

/** What a fleet must know before any input has resolved. */
export const fleetShapeSchema = z.object({
  canary: z.int({ error: "must be a plain whole number" }).min(0).optional(),
  maxUnavailable: z.int({ error: "must be a plain whole number" }).min(1).optional(),
  hooksFor,
  servers: z.record(z.string(), fleetEntry.and(entryShapeSchema), plainObject("{ name: entry }")),
});

export type Parsed<Value> = { readonly value: Value } | { readonly problems: readonly string[] };

/** Each problem names its argument. None quotes a value, which might be a secret. */
export function parseArguments<Value>(schema: z.ZodType<Value>, input: unknown): Parsed<Value> {
  const error = (issue: { input?: unknown }): string | undefined =>
    issue.input === undefined ? "is required" : undefined;
  const result = schema.safeParse(input, { error });
  if (result.success) return { value: result.data };
  return { problems: result.error.issues.map(describeIssue) };
}

export const SCHEMAS = {
  ServerConfiguration: serverConfigurationSchema,
  ShareImport: shareImportSchema,
  ProfileExport: profileExportSchema,
  CustomDefaults: customDefaultsSchema,
};

export type ResourceType = keyof typeof SCHEMAS;

/** The problems that can be told while some values are still unknown. */
export function misspeltArguments(type: ResourceType, input: unknown): string[] {
  const issues = SCHEMAS[type].safeParse(input).error?.issues ?? [];
  return issues.filter(({ code }) => code === "unrecognized_keys").map(describeIssue);
}

function describeIssue({ path, message }: z.core.$ZodIssue): string {
  return [path.join("."), message].filter(Boolean).join(": ");
}
