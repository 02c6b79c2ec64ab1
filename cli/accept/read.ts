/** Reads a server as a refresh does, and finds out whether its values are about to change. */
import {
  attributeId,
  type AttributeTable,
  decide,
  idsOf,
  isConfigurationJob,
  isFinished,
  isKind,
  type Job,
  keyOf,
  type LiveState,
  type Login,
  look,
  permitFor,
  readQueue,
  type Redactor,
  secretsOfSpec,
  type Server,
  type ServerPlan,
  type Spec,
  toListJobs,
  waysAround,
} from "../../provider/core";

/** It needs the connection no more. */
export interface Reading {
  readonly spec: Spec;
  readonly live: LiveState;
  /** What plain GETs show, and the export leaves out. */
  readonly unexported?: AttributeTable;
  readonly login: Login;
  readonly redactor: Pick<Redactor, "hide" | "clean">;
  /** The plan that a new resource would get. */
  readonly plan: ServerPlan;
  /** The same for another declaration. Undefined if that needs another read. */
  readonly planFor: (spec: Spec) => ServerPlan | undefined;
  /** Why no value of this server is one to keep, and the next step. */
  readonly unsettled?: string;
  /** Why the values come from plain GETs, which do not show all. */
  readonly obstacle?: string;
}

export async function readDrift(server: Server, spec: Spec): Promise<Reading> {
  const secretKeys = spec.declaration.settings.filter(({ secret }) => secret).map(keyOf);
  server.hideSecretsOf({ connection: spec.connection, secrets: secretsOfSpec(spec), secretKeys });
  const ended = new Set((await configurationJobs(server)).filter(isFinished).map(({ id }) => id));
  const permit = permitFor(spec, "read");
  const { snapshot, plan } = await look({ server, spec, permit: () => permit });
  const { values, machine } = snapshot;
  if (plan.failure !== undefined || values === undefined) throw plan.failure ?? new Error("no value was read.");
  // Some firmware exports beside a job, and shows the values from before it. No job tells which values it holds.
  const others = (await configurationJobs(server)).filter(({ id }) => !ended.has(id));
  const open = others.map(({ id }) => id);
  const unfinished = others.filter((job) => !isFinished(job));
  const ways = unfinished.length > 0 ? waysAround(machine.reach, unfinished) : toListJobs(machine.reach);

  const { record, redactor } = server;
  const unseenIds = idsOf(values.unseen);
  const planFor = (other: Spec): ServerPlan | undefined => {
    const unseen = other.declaration.settings.filter((entry) => unseenIds.has(attributeId(entry)));
    const answer = decide(other, { ...snapshot, values: { ...values, unseen } }, record, permit);
    return answer.kind === "plan" ? answer.plan : undefined;
  };
  const job = open.length > 0 ? `Job ${open.join(", ")}` : isKind(values.obstacle, "blocked") && "A job";
  const unsettled = job
    ? `${job} had not ended when the server was read, and may change its values. ${server.redactor.clean(ways)} Then run again.`
    : machine.isAtNamedHost
      ? undefined
      : "The iDRAC answers only at connection.fallback.host, so it is not set up yet. Run pulumi up first.";
  const { live, unexported, obstacle } = values;
  return {
    spec,
    live,
    unexported,
    login: machine.login,
    redactor,
    plan,
    planFor,
    unsettled,
    obstacle: obstacle?.reason,
  };
}

async function configurationJobs({ idrac }: Server): Promise<Job[]> {
  return (await readQueue(idrac, idrac.link.pace.forJob()))?.jobs.filter(isConfigurationJob) ?? [];
}
