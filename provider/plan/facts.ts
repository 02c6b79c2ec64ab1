import type { Setting } from "../profile/model";
import type { Placed } from "./account-slots";
import { accountNames, slotOf } from "./accounts";
import { attributeId } from "./attribute-id";
import { AttributeTable, type LiveState } from "./attribute-table";
import { carryForward, meansTheSame } from "./carry-forward";
import { type RecordPart } from "./record";
import { resolveSettings } from "./resolve";
import { ARGUMENTS, type Terms } from "./terms";
import type { Declared, History, PlanRequest, Policy } from "./types";

/** The request, indexed. Every step reads it, and none changes it. */
export interface Facts {
  /** Its declaration is what was seen, in the server's own terms: see `resolveSettings`. */
  readonly request: PlanRequest;
  /** What stood in the way of that. */
  readonly unresolved: Omit<Placed, "settings">;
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

export function factsOf(given: PlanRequest): Facts {
  const unseen = new Set(given.unseen);
  const seen = given.declaration.settings.filter((entry) => !unseen.has(entry));
  const { settings, newAccounts, ...unresolved } = resolveSettings(seen, given.live, given);
  const request = { ...given, declaration: { ...given.declaration, settings } };
  const history = { ...carryForward(request), newAccounts };
  const parts = new Map(
    (["heldBack", "unconfirmed", "sent"] as const).flatMap((part) =>
      (history[part] ?? []).map((entry) => [attributeId(entry), { part, entry }] as const),
    ),
  );
  return {
    request,
    unresolved,
    accounts: accountNames(seen),
    declaresNothing: given.declaration.settings.length === 0,
    live: request.live,
    declared: new AttributeTable(request.declaration.settings),
    policy: request.policy ?? {},
    terms: request.terms ?? ARGUMENTS,
    isCreate: request.history === undefined,
    history,
    loginSlot: slotOf(request.login?.username, request.live),
    recorded: (entry) => {
      const known = parts.size === 0 ? undefined : parts.get(attributeId(entry));
      return known && meansTheSame(known.entry, entry.value) ? known.part : undefined;
    },
  };
}
