/** What the settings are expected to need once the firmware and the certificate are in place. */

import { count } from "../../plan/describe";
import type { Situation } from "../permit";
import { steppedIn } from "../record";
import { adding, notesOf, planFor, type ServerPlan } from "../server-plan";
import { compareWithRegistries, fileToImport, outlineOf, valuesOf } from "./attributes";
import { planImports } from "./imports";
import { givenUpIn, withoutGivenUp } from "./misses";
import { obstacleIn, siblingJob, waitingJob } from "./other-imports";
import { type Staged, withStagedChanges } from "./pending-job";
import { isReadOnly } from "./read-only";
import { planUnchecked } from "./unchecked-file";

/** It has no operation, and records nothing that lasts: the settings are planned again from a new read. */
export function foreseeSettings(given: Situation, staged: Staged | undefined): ServerPlan {
  // As in a preview, so that `up` and the program list the same changes and risks.
  const may = given.permit.may === "read" ? "read" : "preview";
  const now: Situation = { ...given, permit: { ...given.permit, may, mayRestart: true } };
  const { spec, snapshot } = now;
  const plan = spec.file?.isChecked === false ? planUnchecked(now, spec.file, undefined) : foreseeChecked(now, staged);
  const { changes, risks, restart, verdicts, unverifiable } = plan;
  const isSeen = snapshot.values?.unseen.length === 0 && staged === undefined;
  const history = isSeen ? compareWithRegistries(now, fileToImport(now)).history : undefined;
  const outlook = { changes, risks, restart, verdicts, unverifiable, history, live: snapshot.values?.live };
  return { ...plan, next: undefined, events: [{ kind: "settingsForeseen", outlook }] };
}

function foreseeChecked(now: Situation, staged: Staged | undefined): ServerPlan {
  const file = fileToImport(now);
  const whole = withStagedChanges(now, compareWithRegistries(now, file), staged);
  if (now.permit.may === "read") return outlineOf(now, whole);
  const obstacle = obstacleIn(now);
  const plan = planImports(now, withoutGivenUp(whole, givenUpIn(now, whole), file), file, obstacle);
  const { length } = valuesOf(now).unseen;
  if (staged !== undefined || isReadOnly(now)) return plan;
  // No update ends someone else's staged import.
  const isForeign = waitingJob(now) !== undefined && siblingJob(now) === undefined;
  if (obstacle !== undefined && isForeign && plan.changes.length + length > 0) {
    return adding(plan, { failure: obstacle, notes: notesOf("forecast", `up cannot import yet: ${obstacle.reason}`) });
  }
  return adding(plan, { notes: length === 0 ? [] : notesOf("remark", `${count(length, "value")} not checked`) });
}

/** Between the steps of one run, nothing is read for the settings. Undefined before the first. */
export function foreseenEarlier({ snapshot: { machine }, record }: Situation): ServerPlan | undefined {
  if (record.run.outlook === undefined || steppedIn(record).length === 0) return undefined;
  const { changes, risks, restart, verdicts, unverifiable } = record.run.outlook;
  return planFor(machine.host, { machine, changes, risks, restart, verdicts, unverifiable });
}
