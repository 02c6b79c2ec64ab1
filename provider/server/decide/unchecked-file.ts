import { targetMayRestart } from "../../plan/rules/components";
import { hasSucceeded } from "../../redfish/job";
import type { SharedFile } from "../../spec/spec";
import type { Situation } from "../permit";
import { BLANK_HISTORY } from "../record";
import { adding, afterError, notChecked, notesOf, planFor, type ServerPlan } from "../server-plan";
import { finished } from "./attributes";
import { stakesOf, withFirstImport, withinWindow } from "./imports";
import { checked } from "./other-imports";
import { planReplacement, type Staged } from "./pending-job";
import { previewFile } from "./preview-job";

/** A shared file that we cannot read is imported once for each revision. Only its job can say how that went. */
export function planUnchecked(now: Situation, file: SharedFile, staged: Staged | undefined): ServerPlan {
  const { snapshot, record } = now;
  const { machine, previewRefusal } = snapshot;
  const blank = planFor(machine.host, { machine });
  const attributes = { changes: [], drift: [], unverifiable: [], history: record.history ?? BLANK_HISTORY };
  const last = record.run.imports.at(-1);
  if (last?.job !== undefined && !hasSucceeded(last.job, "import"))
    return adding(blank, notChecked("its import failed"));

  const isImported = record.revision === file.revision || last !== undefined;
  if (staged !== undefined) {
    const unknown = adding(blank, stakesOf(now, [], true), notChecked("the file cannot be previewed now"));
    return planReplacement(now, staged, isImported ? blank : unknown);
  }
  if (isImported) {
    const known =
      last?.job?.state === "Failed"
        ? "the repository had nothing to update, and the job does not say whether it applied the file's settings"
        : "only the job says that this import succeeded";
    const advice = `${known}. Give localCopy to have it verified by an export.`;
    const remark = record.run.endedJob
      ? []
      : notesOf("remark", "imported before; drift is not checked without localCopy");
    const notes = last?.operation ? notesOf("warning", advice) : remark;
    return adding(blank, checked(record), finished(now, attributes), { notes });
  }
  const unchecked = notChecked("without localCopy there is no plan, no safety check and no verification");
  if (now.permit.may === "read") return adding(blank, unchecked);
  if (previewRefusal !== undefined) return adding(blank, afterError(machine.host, previewRefusal));

  const previewed = previewFile(now, file, []);
  if (previewed.isMatch) return adding(blank, checked(record), finished(now, attributes));
  // Unless the iDRAC preview job says otherwise, the file may restart the host.
  const { forecast } = previewed;
  const restarts = forecast.restarts || (!forecast.isDetailed && file.targets.some(targetMayRestart));
  const first = { ...previewed, forecast: { ...forecast, restarts } };
  const plan = adding(blank, unchecked, withFirstImport(now, attributes, [first], first), {
    estimatedSeconds: forecast.seconds,
  });
  return plan.problems.length > 0
    ? { ...plan, next: undefined }
    : withinWindow(now, adding(plan, checked(record)), attributes);
}
