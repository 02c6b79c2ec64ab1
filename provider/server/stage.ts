import type { AttributeId } from "../plan/attribute-id";
import type { Verdict } from "../plan/types";
import type { ServerPlan } from "./server-plan";

/**
 * The plan for a declared part that no import carries: the firmware, or the web certificate. `next` is its next
 * operation whatever the permit says, with no stakes yet. `decide/stages.ts` puts the stages in order, ahead of the
 * settings. The window, the canaries and the risks apply to all alike.
 */
export type Stage = Pick<ServerPlan, "changes" | "problems" | "notes" | "events" | "verdicts" | "next" | "failure">;

export const NO_STAGE: Stage = {
  changes: [],
  problems: [],
  notes: [],
  events: [],
  verdicts: new Map<AttributeId, Verdict>(),
};
