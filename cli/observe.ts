import { observeDespiteJobs } from "../provider/server/read/observe";
import type { Server } from "../provider/server/server";
import type { LiveState } from "../provider/plan/attribute-table";
import type { Declaration, Declared } from "../provider/plan/types";
import { cleanMessage } from "./output";

export interface Reading {
  readonly live: LiveState;
  readonly serviceTags: readonly string[];
  /** The declaration without `unread`. */
  readonly declaration: Declaration;
  /** What plain GETs did not show. It may differ. */
  readonly unread: readonly Declared[];
  /** Why the values come from plain GETs, and not from an export. */
  readonly obstacle?: string;
}

/**
 * The server's values, from plain GETs while the iDRAC refuses exports. If those show nothing, the refusal is thrown.
 * @param extra Read too, but not part of the declaration.
 */
export async function readValues(
  server: Server,
  declaration: Declaration,
  extra: readonly Declared[] = [],
): Promise<Reading> {
  const wanted = { ...declaration, settings: [...declaration.settings, ...extra] };
  const { live, serviceTags, unseen, obstacle } = await observeDespiteJobs(server, wanted);
  if (obstacle === undefined) return { live, serviceTags, declaration, unread: [] };
  const isUnseen = new Set(unseen);
  const settings = declaration.settings.filter((entry) => !isUnseen.has(entry));
  if (settings.length === 0) throw obstacle;
  return {
    live,
    serviceTags,
    declaration: { ...declaration, settings },
    unread: declaration.settings.filter((entry) => isUnseen.has(entry)),
    obstacle: cleanMessage(server.redactor.clean(obstacle.reason)),
  };
}
