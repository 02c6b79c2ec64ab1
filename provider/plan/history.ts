/** What the planner keeps of earlier runs. These types are a stored format: see CONTRIBUTING.md. */
import type { Setting } from "../profile/model";

/** A virtual disk, as far as it decides where data lies. */
export interface Layout {
  readonly fqdd: string;
  /** Lower case without spaces (`raid1`); empty when the controller chooses. */
  readonly level: string;
  /** Sorted; empty when the controller chooses. */
  readonly members: readonly string[];
  /** In a history: the FQDD under which the server last showed it. */
  readonly seenAs?: string;
  /** In a history: it is declared deleted or erased, and the server was seen without it. */
  readonly isGone?: boolean;
  /** In a history: it is declared, but the server had another disk in its place. */
  readonly isUnmatched?: boolean;
  /** The rule that it is created for, such as `virtualDisks.boot`. */
  readonly ofRule?: string;
}

/** For the record: a rule that a virtual disk was seen to meet. */
export interface MetRule {
  readonly name: string;
  /** The rule's text at that time. */
  readonly rule: string;
  readonly members: readonly string[];
}

export interface SentSetting extends Setting {
  /** An export or the login showed its effect, or showed that it needed no sending. */
  readonly isVerified?: boolean;
  /** State format 1 also listed as sent what it had held back. Such an entry is never taken to have been applied. */
  readonly mayBeHeldBack?: boolean;
}

/** A password of an account that is to be set, or was sent, and is not yet verified. */
export interface PasswordCheck extends Setting {
  readonly account: string;
  readonly isSent: boolean;
  /** An import of ours has enabled the account, or brings it into an enabled slot. So a failure disables it, once. */
  readonly opensAccount: boolean;
  /** How often it was sent and not stored, under `rules`. */
  readonly misses: number;
  /** The iDRAC's password policy, in words. Once the password is sent: the policy from before that import. */
  readonly rules: string;
}

/**
 * The record: what earlier runs did that no export shows. Absent on create.
 * A write-only secret or an action is in at most one of `sent`, `unconfirmed` and `heldBack`.
 */
export interface History {
  /** Sent and confirmed, or found to need no sending. */
  readonly sent: readonly SentSetting[];
  /** Actions that were sent, or may have been, with an unknown result. */
  readonly unconfirmed?: readonly Setting[];
  /** Not sent, and not to be sent later: the resource was new, or the server lacked them. */
  readonly heldBack?: readonly Setting[];
  /** The digest of `triggers` under which `sent` was collected. */
  readonly triggers?: string;
  /** The account that `up` logged in with. */
  readonly login?: string;
  /** The names in `accounts`, so that a plan can say when one is dropped. */
  readonly accounts?: readonly string[];
  /** Those of them whose creation was begun, and not yet seen to be complete. */
  readonly newAccounts?: readonly string[];
  /** `ACCOUNT/Users.N#FIELD=VALUE` of what was declared for those in place of a default. It has no secret. */
  readonly givenFields?: readonly string[];
  /** `Users.N#` of the slots that we named with no password, and that are still disabled. */
  readonly slotsWithoutPassword?: readonly string[];
  readonly passwordChecks?: readonly PasswordCheck[];
  /** Declared virtual disks that the server was seen to have. */
  readonly layouts: readonly Layout[];
  /** Virtual disks that an earlier run created or had to skip, and that were not yet seen. */
  readonly attempted: readonly Layout[];
  /** Declared states of physical disks that an earlier run dealt with. Format 1 lacks it: see `upgradeRecord`. */
  readonly diskStates?: readonly Setting[];
  /** The disk rules whose virtual disks were seen. One that is gone is not created again. */
  readonly metRules?: readonly MetRule[];
  /** `FQDD@digest` entries that an import has used. */
  readonly usedEntries?: readonly string[];
}

/** What was sent once, as a record other than the resource's own tells it: a removed resource's, or the job queue. */
export type Legacy = Pick<History, RecordPart | "triggers">;

/** Where the record keeps a write-only secret or an action. */
export type RecordPart = "sent" | "unconfirmed" | "heldBack";
