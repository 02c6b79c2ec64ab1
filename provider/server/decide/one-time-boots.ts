/** What a run says and refuses because of a one-time boot: before it is sent, once it is used, and after a failure. */

import { attributeId, idsOf, keyOf } from "../../plan/attribute-id";
import { armedBoots, describeArmed, oneTimeBootIn } from "../../plan/steps/one-time-boots";
import type { Change, Plan } from "../../plan/types";
import { type IdracError, withLines } from "../../redfish/errors";
import type { Situation } from "../permit";
import { type ServerRecord, steppedIn } from "../record";
import { notesOf, type ServerPlan } from "../server-plan";
import { valuesOf } from "./attributes";

const GOES_LATER =
  "The one-time boot is sent with the last restart, so that no restart interrupts what it starts. If the first " +
  "restart leaves nothing that needs another, it may stay armed until the host's next start.";
const GOES_WITH_FILE =
  "The iDRAC imports the whole file, so the one-time boot goes with the first restart. If a value then needs another " +
  "restart, up fails and leaves the host alone.";
const ONLY_ARMS = "No change needs a restart, so up only arms the one-time boot. The host's next start uses it.";
const AFTER_FIRMWARE =
  "The one-time boot follows the restart for the firmware. No setting needs another, so up only arms it. The host's next start uses it.";
const MISSED = "No further restart is needed, so the one-time boot is only armed. To use it, restart the host.";

interface Restarts {
  readonly restart: ServerPlan["restart"] | undefined;
  /** A restart is expected to follow the next one. */
  readonly isLater: boolean;
}

/** The restart that has used up a one-time boot was the run's last, whatever it has left undone. */
export function ofOneTimeBoot(now: Situation, { changes }: Plan, { restart, isLater }: Restarts): Partial<ServerPlan> {
  const left = changes.filter((change) => change.restart).map(keyOf);
  if (left.length > 0 && hasUsedBoot(now)) {
    const reason = `Another restart is needed (for ${left.join(", ")}). It could interrupt what the one-time boot has started. Run up again once the host may restart.`;
    return { problems: notesOf("restart", reason) };
  }
  const [boot] = oneTimeBootIn(changes);
  if (boot === undefined) return {};
  if (restart !== "none") {
    return isLater ? { notes: notesOf("warning", boot.isInFile ? GOES_WITH_FILE : GOES_LATER) } : {};
  }
  if (now.updates?.some(({ turn }) => turn !== "idrac")) return { notes: notesOf("forecast", AFTER_FIRMWARE) };
  const hasRestarted =
    now.record.run.imports.some(({ operation }) => operation?.restarts) ||
    steppedIn(now.record).some(({ restart }) => restart);
  if (hasRestarted) return { notes: notesOf("warning", MISSED) };
  const startsHost = now.snapshot.machine.powerState === "Off" && now.spec.options.hostPowerState === "On";
  return startsHost ? {} : { notes: notesOf("forecast", ONLY_ARMS) };
}

/** An import can fail before its restart. Then the boot is still armed, and nothing that needs a restart is applied. */
function hasUsedBoot(now: Situation): boolean {
  return now.record.run.imports.some(({ operation, applied = [] }) => {
    const boot = operation?.restarts ? oneTimeBootIn(applied) : [];
    if (boot.length === 0) return false;
    const armed = idsOf(armedBoots(valuesOf(now).live));
    const isShownApplied = ({ restart, kind }: Change): boolean => restart && kind === "setting";
    return applied.some(isShownApplied) || !boot.some((change) => armed.has(attributeId(change)));
  });
}

/** The one-time boots of this run that the iDRAC may have taken. Each is armed, or has started the host. */
export function bootsTaken({ run, history }: ServerRecord): Change[] {
  const recorded = idsOf([...(history?.sent ?? []), ...(history?.unconfirmed ?? [])]);
  return run.imports.flatMap(({ changes, applied }) =>
    oneTimeBootIn(changes).filter(
      (change) => change.kind === "action" && (recorded.has(attributeId(change)) || applied?.includes(change)),
    ),
  );
}

/** Whoever reads the error is likely to restart the host by hand. So it names a declared boot that this would use. */
export function namingArmedBoots({ spec, snapshot, record }: Situation, failure: IdracError): IdracError {
  if (snapshot.values === undefined || !record.run.hasPosted) return failure;
  const declared = idsOf(spec.declaration.settings);
  const armed = armedBoots(snapshot.values.live).filter((boot) => declared.has(attributeId(boot)));
  return armed.length === 0 ? failure : withLines(failure, armed.map(describeArmed));
}
