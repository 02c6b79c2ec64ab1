import {
  type Declaration,
  type Declared,
  type LiveState,
  type Login,
  makePlan,
  observeDespiteJobs,
  type Plan,
  type Policy,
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
  readonly needsPlan?: (entry: Declared, live: LiveState) => boolean;
}

export interface Reading {
  readonly live: LiveState;
  /** The plan that a new resource would get. */
  readonly plan: Plan;
  /** Why the values come from plain GETs, and not from an export. */
  readonly obstacle?: string;
}

/** Reads a server and plans. Plain GETs serve while the iDRAC refuses exports. If they show nothing, that is thrown. */
export async function lookAt(server: Server, question: Question): Promise<Reading> {
  const { declaration, login, policy, extra = [], needsPlan = () => true } = question;
  const wanted = { ...declaration, settings: [...declaration.settings, ...extra] };
  const { live, serviceTags, obstacle, ...seen } = await observeDespiteJobs(server, wanted);
  const unseen = seen.unseen?.filter((entry) => !extra.includes(entry)) ?? [];
  if (obstacle !== undefined && unseen.length === declaration.settings.length) throw obstacle;
  const settings = declaration.settings.filter((entry) => needsPlan(entry, live));
  const plan = makePlan({
    declaration: { ...declaration, settings },
    unseen,
    live,
    serviceTags,
    login,
    policy,
    terms: FLAGS,
  });
  return { live, plan, obstacle: obstacle && cleanMessage(server.redactor.clean(obstacle.reason)) };
}
