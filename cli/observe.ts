import {
  AttributeTable,
  type Declaration,
  type Declared,
  DeniedError,
  type Drift,
  emptySnapshot,
  type LiveState,
  type Login,
  look,
  type Note,
  permitFor,
  type Plan,
  type Policy,
  type Problem,
  read,
  type Server,
} from "../provider/core";
import { cleanMessage } from "./output";
import { FLAGS } from "./terms";

interface Question {
  readonly declaration: Declaration;
  readonly login: Login;
  readonly policy?: Policy;
  /** Read too, but not planned. */
  readonly extra?: readonly Declared[];
  /** Which of the entries that were read are planned. Default: all. */
  readonly needsPlan?: (entry: Declared, shown: Shown) => boolean;
}

export interface Shown {
  readonly live: LiveState;
  /** What the server has and its export leaves out: the values that plain GETs show, and whole components. */
  readonly unexported: AttributeTable;
}

export interface Reading extends Shown {
  /** The plan that a new resource would get. */
  readonly plan: Pick<Plan, "verdicts"> & {
    readonly changes: Readonly<Plan["changes"]>;
    readonly problems: readonly Problem[];
    readonly drift: readonly Drift[];
    readonly notes: readonly Note<string>[];
  };
  /** Why the values come from plain GETs, and not from an export. */
  readonly obstacle?: string;
  /** That is because of the login, so another try changes nothing. */
  readonly isDenied?: boolean;
}

/** Reads a server and plans. Plain GETs serve while the iDRAC refuses exports. If they show nothing, that is thrown. */
export async function lookAt(server: Server, question: Question): Promise<Reading> {
  const { declaration, login, policy = {}, extra = [], needsPlan = () => true } = question;
  const wanted = { kind: "values", way: "export", settings: [...declaration.settings, ...extra] } as const;
  const seen = await read(server, wanted, emptySnapshot(server));
  if (seen.values === undefined) throw new Error("the server's values were not read.");
  const { live, unexported = new AttributeTable(), obstacle } = seen.values;
  const unseen = seen.values.unseen.filter((entry) => !extra.includes(entry));
  const isDenied = obstacle instanceof DeniedError;
  // Another try would show such a login no more, so it gets its answer even if that is "nothing was read".
  if (obstacle !== undefined && !isDenied && unseen.length === declaration.settings.length) throw obstacle;

  const settings = declaration.settings.filter((entry) => needsPlan(entry, { live, unexported }));
  const connection = { host: server.host };
  const spec = { connection, declaration: { ...declaration, settings }, options: policy, terms: FLAGS };
  const snapshot = { ...seen, machine: { ...seen.machine, login }, values: { ...seen.values, unseen } };
  const { plan } = await look({ server, spec, permit: () => permitFor(spec, "read") }, snapshot);
  // Under this permit, every problem and all drift is the planner's, and so names its attribute.
  const problems = plan.problems.filter((problem): problem is Problem => "key" in problem);
  const drift = plan.notes.filter((note): note is Drift & { kind: "drift" } => note.kind === "drift");
  return {
    live,
    unexported,
    plan: { ...plan, problems, drift },
    obstacle: obstacle && cleanMessage(server.redactor.clean(obstacle.reason)),
    isDenied,
  };
}
