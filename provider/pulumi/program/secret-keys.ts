import { keyOf } from "../../plan/attribute-id";
import type { Connection } from "../../redfish/connection";
import { hostOf } from "../../server/visit";
import { argumentsOf, type Outputs, recordIn, typeToken, versionProblem } from "../state";
import type { Run } from "./run";

/** For an export: the attributes that the stack sets on this host from a Pulumi secret, in this run or in an earlier one. */
export async function secretKeysOn(run: Run, connection: Connection): Promise<string[]> {
  const host = hostOf(connection);
  const resources = [...((await run.priorState.load())?.values() ?? [])];
  const stored = resources
    .filter(({ type }) => type === typeToken("ServerConfiguration"))
    .map(({ outputs }) => outputs as Outputs)
    .filter((each) => versionProblem(each) === undefined && hostOf(argumentsOf(each).connection) === host)
    .flatMap((each) => recordIn(each).secretKeys ?? []);
  const declared = run.claims.on({ host }).flatMap(({ declaration }) => declaration.settings);
  return [...new Set([...stored, ...declared.filter(({ secret }) => secret).map(keyOf)])];
}
