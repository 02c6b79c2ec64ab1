import type { Server, Traffic } from "../../provider/core";
import type { Recording } from "../../simulator/recording/format";
import { CHECKS } from "./checks";
import { type Examination, type Result, runCheck } from "./examination";
import { recordingOf } from "./recording";

export interface SelfTest {
  readonly results: readonly Result[];
  readonly recording: Recording;
}

/** @param traffic The visit's requests and replies, which go on being added to it. */
export async function examine(server: Server, traffic: readonly Traffic[], note?: string): Promise<SelfTest> {
  const examination: Examination = { server, traffic, behaviour: {}, previewed: [], registry: new Map() };
  const results: Result[] = [];
  for (const check of CHECKS) {
    server.say(`check ${results.length + 1} of ${CHECKS.length}: ${check.assumption}`);
    results.push(await runCheck(check, examination));
  }
  return { results, recording: recordingOf(examination, results, note) };
}
