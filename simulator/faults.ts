export type JobKind = "export" | "preview" | "import";

/**
 * What a request is for: the three actions, `poll` (a Task or task monitor), `jobs` (the job queue), `session`,
 * `power` (resets), `attributes` (values by GET or PATCH), `registry`, `defaults` (custom defaults), `certificate` (its actions),
 * `storage` (GETs of controllers, drives and volumes),
 * `inventory` (GETs of the update service), `update` (what makes a firmware job), `push` (an upload that makes none),
 * `media` (virtual media), or `discovery` (all else).
 */
export type RequestKind =
  | JobKind
  | "discovery"
  | "poll"
  | "jobs"
  | "session"
  | "power"
  | "attributes"
  | "registry"
  | "defaults"
  | "certificate"
  | "inventory"
  | "storage"
  | "update"
  | "push"
  | "media";

/** When a fault strikes. `{}` means once, on the next occasion. */
export interface Trigger<Kind = RequestKind> {
  /** Strikes left; it counts down, so 0 shows that the fault struck. May be `Infinity`. @default 1 @format count */
  count?: number;
  /** Occasions to let pass first. @default 0 @format count */
  skip?: number;
  /** Once it has struck, it also strikes on every occasion for this many milliseconds. @default 0 */
  duration?: number;
  on?: Kind | readonly Kind[];
}

/** Attributes as `"FQDD/name"` or a bare name. A plain list holds for ever; `count` limits it to so many imports. */
export type AttributeFault = readonly string[] | ({ attributes: readonly string[] } & Pick<Trigger, "count">);

/** An import that someone else sends. */
export interface OtherClientImport {
  /** XML or JSON text. @format profile */
  profile: string;
  /** @default "Graceful" */
  shutdownType?: "Graceful" | "Forced" | "NoReboot";
}

interface Refusal {
  /** The message id. */
  id?: string;
  /** @format status */
  status?: number;
}

interface Elsewhere {
  /** An origin, such as `https://127.0.0.1:8443`. @format url */
  to: string;
}

/** Things that go wrong. Unless it says otherwise, a fault without `on` strikes any request. */
export interface Faults {
  /** Refuse as busy. Default `on`: the three actions. `id` defaults to RAC0679, `status` to 503. `retryAfter` is in seconds. */
  busy?: Trigger & Refusal & { retryAfter?: number };
  /** `status` defaults to 500, `body` to "empty". A JSON body carries `id`, by default SYS518. */
  serverError?: Trigger & Refusal & { body?: "empty" | "html" | "json" };
  /** Answer 401 to right credentials. It does not count as a failed login. */
  unauthorized?: Trigger;
  /** After a password has changed, neither the old nor the new one works. Each try counts as a failed login. */
  passwordGap?: Omit<Trigger, "on">;
  /** After the iDRAC has restarted, no password works. Each try counts as a failed login. `duration` runs from the restart's end. */
  restartGap?: Omit<Trigger, "on">;
  /** The system answers 404, and `Systems` is empty or, with `collection: "notFound"`, answers 404 too. */
  systemsMissing?: Omit<Trigger, "on"> & { collection?: "empty" | "notFound" };
  /** Close the connection without acting on the request. */
  dropConnection?: Trigger;
  /** Act on the request, then close the connection without a reply. Default `on`: import. */
  lostReply?: Trigger;
  /** Answer 404. Default `on`: poll. */
  notFound?: Trigger;
  /** Answer 204. Default `on`: poll. */
  noContent?: Trigger;
  /** Act on the request, and hold the reply back. */
  slowReply?: Trigger & { milliseconds: number };
  /** Act on the request only after this time, even if the client has gone by then. Default `on`: import. */
  heldRequest?: Trigger & { milliseconds: number };
  /** Someone else imports a profile just before a request, or by default just after it. While the iDRAC refuses that, they try again at each request. */
  otherClient?: Trigger & OtherClientImport & { moment?: "before" | "after" };
  /** Answer with `bytes` of filler, by default 80 MiB. */
  hugeReply?: Trigger & { bytes?: number };
  /** Answer with one byte every `interval` milliseconds (default 50), for ever. */
  trickle?: Trigger & {
    /** @format positive */
    interval?: number;
  };
  /** Answer 307, pointing at the same path under the origin `to`. */
  redirect?: Trigger & Elsewhere;
  /** Put a new job's `Location` under the origin `to`. */
  foreignLocation?: Trigger<JobKind | "update"> & Elsewhere;
  /** Accept a job and send no `Location`. */
  missingLocation?: Trigger<JobKind | "update">;
  /** List the actions' targets under this origin. @format url */
  foreignActionTarget?: string;

  /** Restart the iDRAC in mid-job, for `downFor` milliseconds (default 300). The job goes on. Default `on`: import. */
  idracRestart?: Trigger<JobKind> & { downFor?: number };
  /** The job stays `Running` (an update: `Downloading`), having done nothing, until `releaseJobs()`. Default `on`: import. */
  stuckJob?: Trigger<JobKind | "update">;
  /**
   * End the job with this message id. `state` defaults to the usual one for the id, and to `Failed` for an unknown id.
   * The job does its work first only with `apply`. Default `on`: import.
   */
  finalMessage?: Trigger<JobKind> & {
    id: string;
    message?: string;
    state?: "Completed" | "CompletedWithErrors" | "Failed";
    apply?: boolean;
  };
  /** The operating system ignores a graceful shutdown: an import ends with SYS051 at once, and a reset does nothing. */
  shutdownTimeout?: Omit<Trigger, "on">;
  /** Values that an import reports as applied and does not apply. */
  ignoredValues?: AttributeFault;
  /** After an import, exports and GETs still show the old values of `attributes` (default: all). `duration` runs from the job's end. */
  lateValues?: Omit<Trigger, "on"> & { attributes?: readonly string[] };
  /** Values that pass the preview and fail in the import. */
  failOnImport?: AttributeFault;
  /** Values that fail, before any restart, in an import that also has a value that needs none. Alone they pass. */
  failBesideLiveValues?: readonly string[];
  /** Values that preview and import both refuse as read-only. */
  lockedAttributes?: AttributeFault;
  /** Append to every message `text`, and with `values` those of the last document received, secrets included. */
  echo?: { text?: string; values?: boolean };

  /**
   * A PATCH that turns System Lockdown on or off, or only one with the value `to`, goes wrong. `ignored`: 200, with no
   * effect. `unlicensed`: 403 with LIC501. `busy`: 503. `lostReply`: it takes effect, and the connection closes.
   */
  lockdownChange?: Omit<Trigger, "on"> & {
    outcome: "ignored" | "unlicensed" | "busy" | "lostReply";
    to?: "Enabled" | "Disabled";
  };
  /** Answer `On` with 409. `duration` runs from the first refusal. */
  powerOnRefused?: Omit<Trigger, "on">;
  /** `Manager.Reset` is accepted, and nothing happens. */
  ignoredIdracRestart?: Omit<Trigger, "on">;
  /** Refuse to delete a job with JCP031, as while its values are being committed. */
  stillCommitting?: Omit<Trigger, "on">;
  /** A firmware job leaves the queue at the end of the boot that ran it. */
  vanishingJob?: Omit<Trigger, "on">;
  /** A firmware job leaves the queue in place of being scheduled, as after a failed download. */
  lostDownload?: Omit<Trigger, "on">;
  /** After an update, the inventory lists the old versions (default), or answers 503. `duration` runs from the update's end. */
  lateInventory?: Omit<Trigger, "on"> & { answer?: "old" | "unavailable" };
  /** Devices whose job succeeds, and whose version stays. Each is named as in the option `firmware`. */
  installsNothing?: readonly string[];
  /** Devices whose job fails when it runs. */
  failsToInstall?: readonly string[];
  /** Devices that flash at once. Their job stops at `UserIntervention`, and the new version runs after the next boot. */
  flashesAtOnce?: readonly string[];
  /** Devices whose job passes through `Scheduled`, and then installs with no restart. */
  startsByItself?: readonly string[];
  /** Devices that run their new version only after `powerCycle()`, or a reset of the type `PowerCycle`. */
  needsPowerCycle?: readonly string[];
  /** A larger upload is refused with SYS411. In bytes. */
  imageSizeLimit?: number;

  /** Answer 400 in HTML unless `Host` is an IP address, the iDRAC's DNS name or in `WebServer.1#ManualDNSEntry`. */
  hostHeaderCheck?: boolean;
  /** Answer 404 with SYS419, as when `Redfish.1#Enable` is `Disabled`. */
  redfishDisabled?: boolean;
  /** SYS406, as when `Lockdown.1#SystemLockdown` is `Enabled`. */
  lockdown?: boolean;
  /** LIC501 for the three actions. */
  missingLicence?: boolean;
  /** RAC1155, as when `LCAttributes.1#LifecycleControllerState` is `Disabled`. */
  lifecycleControllerDisabled?: boolean;
  /** A GET of values answers `Attributes: {}`, for every component or for these FQDDs. */
  emptyAttributes?: boolean | readonly string[];
  /** Exports succeed without these components, each a component type or an FQDD. Plain GETs still show them. */
  missingFromExport?: readonly string[];
  /** Exports fail with SYS044, until the host restarts with Collect System Inventory On Restart enabled. */
  inventoryMissing?: boolean;
  /** New jobs are refused until a job is deleted. `id` defaults to JCP017, `status` to 400. */
  queueFull?: boolean | Refusal;
  /** 403 after a good login, as when `SecureDefaultPassword.1#ForceChangePassword` is `True`. A PATCH of the password ends it. */
  forcePasswordChange?: boolean;
  /** Act as an iDRAC8 with firmware 2.30.30.30: no actions listed, and 405 for each. */
  firmwareTooOld?: boolean;
  /** `failCount` (3) bad logins within `window` (60000 ms) make every login fail for `penalty` (60000 ms). @default true */
  ipBlocking?: boolean | { failCount?: number; window?: number; penalty?: number };
  /** Sessions that may be open before a login gets RAC0218. @default 8 */
  sessionLimit?: number;
  /** A local export is delivered once; later polls get the Task. @default true */
  profileReadableOnce?: boolean;
}

/** When each fault's `duration` is over. */
const endTimes = new WeakMap<object, number>();

/** Starts the fault's `duration` now, instead of at its first strike. */
export function startDuration(fault: Trigger<string>): void {
  if (!fault.duration || fault.count === 0) return;
  endTimes.set(fault, Date.now() + fault.duration);
  fault.count = (fault.count ?? 1) - 1;
}

/** Whether the fault strikes on this occasion, which it then uses up. */
export function strikes<Fault extends Trigger<string>>(
  fault: Fault | undefined,
  kind: RequestKind,
  defaultKinds?: readonly RequestKind[],
): Fault | undefined {
  if (!fault) return undefined;
  const kinds = fault.on ?? defaultKinds;
  if (kinds && ![kinds].flat().includes(kind)) return undefined;
  if (Date.now() < (endTimes.get(fault) ?? 0)) return fault;
  if (fault.count === 0) return undefined;
  if (fault.skip) {
    fault.skip -= 1;
    return undefined;
  }
  if (fault.duration) startDuration(fault);
  else fault.count = (fault.count ?? 1) - 1;
  return fault;
}

/** The attributes that the fault holds for now. With `consume`, this counts as one of its imports. */
export function faultyAttributes(fault: AttributeFault | undefined, consume: boolean): ReadonlySet<string> {
  if (!fault || !("attributes" in fault)) return new Set(fault);
  if (fault.count === 0) return new Set();
  if (consume && fault.count !== undefined) fault.count -= 1;
  return new Set(fault.attributes);
}
