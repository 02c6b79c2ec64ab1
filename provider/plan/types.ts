import type { Setting } from "../profile/model";
import type { Attribute, AttributeId } from "./attribute-id";
import type { AttributeTable, LiveSetting, LiveState } from "./attribute-table";
import type { Update } from "./firmware/model";
import type { History, Layout, Legacy, MetRule, RecordPart } from "./history";
import type { Registry } from "./registry/model";
import type { PlaceholderKind } from "./rules/secrets";
import type { Media, Protocol, Storage } from "./storage/drives";
import type { Terms } from "./terms";

/** Where a value was written. It is for messages and reports, and is never stored. */
export interface Source {
  readonly file: string;
  readonly line?: number;
  /** The earlier file of the list that has another value. */
  readonly overrides?: string;
}

export interface Declared extends Setting {
  /** Never shown, and stored encrypted. */
  readonly secret: boolean;
  /** Once it is under the server's name for it: the name in the declaration, where that is another. */
  readonly declaredName?: string;
  readonly source?: Source;
  /** It is a storage attribute that a disk rule has given. */
  readonly byRule?: ByRule;
  /** `FQDD/name` of the pattern that gives it. */
  readonly pattern?: string;
}

/** An attribute of the server that a pattern fits by its text. */
export interface Match {
  readonly shown: LiveSetting;
  readonly fate:
    | "given" // It is declared with the pattern's value.
    | "met" // It cannot be written, and has that value.
    | "closed" // It cannot be written, and has another.
    | "exact" // `rival` declares it by its name.
    | "yielded" // A narrower pattern has it, or one that agrees.
    | "contested" // `rival` is as narrow, and has another value.
    | "ignored"
    | "outsideTarget"
    | "declaredDisk" // It is of a virtual disk, on a controller whose disks are declared.
    | "excluded"; // No pattern stands for it, since it is `what`.
  readonly rival?: Declared;
  readonly what?: string;
}

export interface Expansion {
  readonly pattern: Declared;
  readonly matches: readonly Match[];
}

/** Where the profiles under a declaration came from. */
export interface Origin {
  /** Of the first profile that has one. */
  readonly serviceTag: string;
  /** One of them is a Clone or Replace export, or a template made from one. */
  readonly isClone: boolean;
  /** Keys of the server-specific settings in `components`, or in a profile with no tag. They apply to any server. */
  readonly ownIdentity: readonly string[];
  /** The other service tags in a list of profiles, each with the keys of its server-specific settings. */
  readonly others?: readonly { readonly serviceTag: string; readonly keys: readonly string[] }[];
}

export interface Withheld extends Attribute, Pick<Declared, "source"> {
  readonly reason: PlaceholderKind;
}

/** What the user wants: one entry per attribute. */
export interface Declaration {
  readonly settings: readonly Declared[];
  readonly origin?: Origin;
  /** Active entries that are left out because their values are only placeholders for secrets. */
  readonly withheld?: readonly Withheld[];
  /** Keys given in `components` that `target` leaves out. */
  readonly outsideTarget?: readonly string[];
  /** Keys that the record may hold, and that the program still has, although `target` or `ignore` leaves them out. */
  readonly leftOut?: readonly string[];
  /** Keys of the entries that were given by a Redfish or racadm name, as written. `settings` has the profile's names. */
  readonly otherNames?: readonly string[];
  /** Keys of the entries of `components` that have a `*`. In a profile, that is an ordinary character. */
  readonly patterns?: readonly string[];
  /** Once `expandPatterns` has put one server's attributes in their place. It is never stored. */
  readonly expansions?: readonly Expansion[];
  /** What the program leaves alone, whether or not it has it. See `hiddenBy`. */
  readonly scope?: Readonly<Partial<Record<"target" | "ignore" | "withheld", readonly string[]>>>;
  /** It holds earlier values. An account that they bring back is meant to have its slot's last password. */
  readonly putsBack?: boolean;
}

export interface ChosenDisk {
  readonly fqdd: string;
  /** As on its label. */
  readonly sizeGB?: number;
  readonly media?: Media;
  readonly protocol?: Protocol;
}

/** What a storage attribute or its change has of the rule that gave it. */
export interface ByRule {
  /** The entry of the declaration. It is the same on every server, whatever the bays. */
  readonly entry: Attribute;
  /** The physical disks that it takes. */
  readonly disks?: readonly ChosenDisk[];
}

/** What the program allows. */
export interface Policy {
  readonly shutdownType?: "Graceful" | "Forced" | "NoReboot";
  readonly hostPowerState?: "On" | "Off";
  readonly ignoreUnknown?: boolean;
  readonly allowDataLoss?: readonly string[];
  readonly allowNetworkChange?: boolean;
  readonly allowAccountRemoval?: boolean;
  readonly allowUnlock?: boolean;
  readonly copyIdentity?: boolean;
  /** The profile lies on a share, the only route for `RepositoryUpdate`. */
  readonly fromShare?: boolean;
}

export interface Login {
  /** The name or address that we connect to. */
  readonly hostname: string;
  readonly username: string;
  /** The password that the server accepts now. */
  readonly password: string;
  /** The password that the next run will try first. */
  readonly nextPassword: string;
  readonly fromEnvironment: boolean;
  /** `connection.auth`. Default: `basic`. */
  readonly auth?: "basic" | "session";
  /** The account that has logged in, if it may only read. The passwords are then its own, and `username` is that of `up`. */
  readonly reader?: string;
}

/** What Redfish tells of a server, beside its values. */
export interface MachineFacts {
  /** Part of the digest in an `FQDD@digest` entry. */
  readonly serviceTag: string;
  readonly powerState?: "On" | "Off";
  /** Its firmware takes passwords of at most 20 characters. */
  readonly needsShortPasswords?: boolean;
}

/** What a run has found out about accounts. */
export interface AccountsOfRun {
  /** Those that a run whose record was lost has created, and not enabled. */
  readonly begunAccounts?: readonly string[];
  /** Those whose declared password a login has verified. */
  readonly loggedIn?: readonly string[];
}

export interface PlanRequest extends AccountsOfRun {
  readonly declaration: Declaration;
  readonly live: LiveState;
  /** The server's own tags: from Redfish and from its export, which differ on some sleds. */
  readonly serviceTags?: readonly string[];
  /** Undefined when planning against a file. */
  readonly machine?: MachineFacts;
  /** The ids of the imports in the job queue when the run began, in any order. Part of that digest too. */
  readonly importIds?: readonly string[];
  /** A digest of the resource's `triggers`. Undefined when it has none. */
  readonly triggers?: string;
  /** What the server says about the attributes that are to change, where it was asked. */
  readonly registry?: Registry;
  /** The entries of the declaration that the way of reading did not show. They are not planned. */
  readonly unseen?: readonly Declared[];
  /** What the server has and its export leaves out: see `Values`. */
  readonly unexported?: AttributeTable;
  /** The sizes and kinds of the disks. It is read only for disk rules. */
  readonly storage?: Storage;
  /** The firmware updates that come first. They may bring what the server lacks now. */
  readonly updates?: readonly Update[];
  /** What this run has imported so far. */
  readonly sentInRun?: readonly Change[];
  /** Undefined on create. */
  readonly history?: History;
  /** It only adds to `history`, and leaves a new resource new. */
  readonly legacies?: readonly Legacy[];
  readonly policy?: Policy;
  /** Undefined when planning against a file. */
  readonly login?: Login;
  readonly terms?: Terms;
}

type Findings = Pick<Plan, "problems" | "notes" | "drift">;

export interface DiskRuleFindings {
  /** About the virtual disks that exist, or did. */
  readonly ofExisting: Findings;
  /** About the choice of free disks. They hold only while no other change frees or takes a disk. */
  readonly ofFree: Findings;
  readonly met: readonly MetRule[];
}

/** The request, indexed. Every step reads it, and none changes it. */
export interface Facts {
  /** Its declaration is what was seen, in the server's own terms: see `resolveSettings`. */
  readonly request: PlanRequest;
  /** What stood in the way of that. */
  readonly unresolved: { readonly problems: readonly Problem[]; readonly drift: readonly Drift[] };
  /** Undefined without disk rules. */
  readonly diskRules?: DiskRuleFindings;
  /** The names in `accounts`. */
  readonly accounts: readonly string[];
  /** Nothing was given. A rule such as `otherAccounts` counts, even where it resolves to no setting. */
  readonly declaresNothing: boolean;
  readonly live: LiveState;
  readonly declared: AttributeTable<Declared>;
  readonly policy: Policy;
  readonly terms: Terms;
  /** There is no record: the resource is new, was renamed, or has lost its state. */
  readonly isCreate: boolean;
  /** The record as this run inherits it. `request.history` has it as it was stored. */
  readonly history: History;
  /** `Users.N#` of the login. Undefined for a directory user, and when the export has no users. */
  readonly loginSlot: string | undefined;
  /** Where the record has this very value of a secret or an action. Undefined when it is new. */
  readonly recorded: (entry: Setting) => RecordPart | undefined;
}

export interface Change {
  readonly fqdd: string;
  readonly name: string;
  /** Undefined when the export does not show the attribute. */
  readonly from?: string;
  readonly to: string;
  /** Only a `setting` is verified by comparing values. A `layout` change is part of creating a virtual disk. */
  readonly kind: "setting" | "writeOnly" | "action" | "layout";
  readonly secret: boolean;
  readonly restart: boolean;
  /** What is lost, completing "destroys …". */
  readonly destroys?: string;
  /** Each thing whose data is or may be lost, as its risk names it. */
  readonly losses?: readonly string[];
  /** The entries of `allowDataLoss` that allow those losses. */
  readonly allowedBy?: readonly string[];
  /** A write-only secret or an action whose effect an export or the login will show. */
  readonly isVerifiable?: boolean;
  /** Could cut off access to the iDRAC. */
  readonly network?: boolean;
  /** Ends our own access (lockdown, the web server, the login), so it is sent last. */
  readonly endsAccess?: boolean;
  /** The host may not boot after it. */
  readonly mayNotBoot?: boolean;
  /** It puts back the earlier value of an attribute that the program no longer declares. */
  readonly isDropped?: boolean;
  /** Sets back a password that someone changed on the server. */
  readonly resetsPassword?: boolean;
  /** Who has the user slot that this changes, unless that name is a secret. */
  readonly account?: string;
  /** The account that this deletes, renames or disables. */
  readonly removesAccount?: string;
  /** The account that this creates, or whose password or rights it changes. Or the directory that it opens: `LDAP.1`. */
  readonly changesAccount?: string;
  /** The host starts from another device: the next time, or every time. */
  readonly setsBootDevice?: "once" | "always";
  /** The boot list as declared, where `to` is the whole list that it gives on this server. */
  readonly declaredValue?: string;
  /** Another change of the plan may have to take effect first. */
  readonly dependent?: boolean;
  /**
   * It is not sent with this import, and a later pass plans it again. First these must be verified:
   * - `change`: another change, without which the server does not take it.
   * - `account`: the other changes to the account that it enables, or whose rights it raises.
   * - `otherAccounts`: the accounts that may replace the one that it removes.
   * - `lastRestart`: what the restarts before the last one apply.
   * - `everything`: all that does not end our access.
   */
  readonly waits?: "change" | "account" | "otherAccounts" | "lastRestart" | "everything";
  /** Another change is expected to give it its value, so no further restart is expected for it. */
  readonly comesAlong?: boolean;
  /** It is in a file on a share. The iDRAC imports that whole, so nothing in it waits. */
  readonly isInFile?: boolean;
  /** The registry says that no other change opens it. If the iDRAC rejects it too, it does not wait for a later pass. */
  readonly isClosed?: boolean;
  /** The name as declared, where the server's is another: in another letter case, or an account's user slot. */
  readonly declaredName?: string;
  /** The component as declared, where the server numbers a virtual disk differently. */
  readonly declaredFqdd?: string;
  /** The virtual disk that this change creates. */
  readonly creates?: Layout;
  readonly byRule?: ByRule;
  /** It installs firmware. `from` and `to` are the versions, and its attribute is a `firmwareAttribute`. */
  readonly update?: Update;
  /** It turns System Lockdown on, off for good, or off until the other changes are made. No import carries it. */
  readonly lockdown?: "lock" | "unlock" | "pause";
  readonly source?: Source;
  /** `FQDD/name` of the pattern that gives the new value. */
  readonly pattern?: string;
}

/** A reason to send nothing. Its message names the next step. */
export interface Problem {
  readonly kind: "unknown" | "locked" | "notAllowed" | "invalid";
  /** `FQDD/name` of the attribute at fault, or the FQDD alone. */
  readonly key: string;
  readonly message: string;
}

/** A difference that `up` will not repair. The message gives the reason and the next step. */
export interface Drift {
  readonly fqdd: string;
  readonly name: string;
  readonly actual: string;
  readonly message: string;
}

/** Something that a change puts at stake. A run takes no risk that its plan lacked. */
export interface Risk {
  readonly kind:
    | "restart"
    | "powerOff"
    | "dataLoss"
    | "access"
    | "accountRemoval"
    | "passwordReset"
    | "account"
    | "boot"
    | "bootDevice"
    | "unlock"
    | "firmware";
  /** One line that starts with words for its kind. It is the same in preview and in `up`, and holds no secret. */
  readonly name: string;
}

/** Something to tell the user that blocks nothing. Code tells notes apart by their kind, never by their text. */
export interface Note<Kind extends string = "warning" | "mayBeLost" | "heldBack" | "nothingDeclared"> {
  readonly kind: Kind;
  readonly message: string;
  /** For a note that is made from an error, or whose kind does not tell. */
  readonly cause?: Cause;
}

/** Why a server is blocked, was not read or has failed, as `plan.json` has it. */
export type Cause =
  | "unreachable"
  | "certificate"
  | "login"
  | "declaration"
  | "notAllowed"
  | "unreviewed"
  | "conflict"
  | "busy"
  | "hook"
  | "import"
  | "unknown";

/** Why a declared attribute does not count as met. Its name has the server's spelling. */
export interface Verdict extends Attribute {
  readonly kind:
    | "differs" // A change repairs it.
    | "due" // A secret or an action is to be sent, and the server shows that it is needed.
    | "drift" // It differs, and no change repairs it.
    | "heldBack" // A secret or an action that is not sent.
    | "invalid" // This kind and the next two block the plan.
    | "unknownAttribute"
    | "unknownComponent"
    | "serverSpecific" // It belongs to the server that the profile came from.
    | "skipped" // It is left out for another reason, such as `ignoreUnknown`.
    | "unverifiable" // No value shows whether it is met.
    | "notSeen"; // The way of reading did not show it.
  /** What the server has in its place, where that is known. It may be a secret. */
  readonly actual?: string;
}

export interface Plan {
  readonly changes: Change[];
  /** What a later pass is expected to change, once one of `changes` has brought its component into being. */
  readonly foreseen: readonly Change[];
  readonly problems: readonly Problem[];
  readonly notes: readonly Note[];
  /** By the id of the entry as declared. An entry that has none is met. */
  readonly verdicts: ReadonlyMap<AttributeId, Verdict>;
  /** While there is any, the server is `incomplete`. */
  readonly drift: readonly Drift[];
  /** Keys of what is or was sent, but cannot be verified by an export. */
  readonly unverifiable: string[];
  /** The record as it stands before any of `changes` is sent. */
  readonly history: History;
}
