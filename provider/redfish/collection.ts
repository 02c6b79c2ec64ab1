import { pathOf } from "./address";
import type { Idrac } from "./discovery";
import { isKind } from "./errors";
import { listAt, parseJson, textAt } from "./json";
import type { Patience } from "./pace";
import type { Reply } from "./transport";

const MAX_PAGES = 200;

/**
 * The members of all pages, or the reply that refused one. They are whole where the firmware knows `$expand`, and
 * mere links where it refuses or ignores that.
 *
 * @param expand The spelling that Dell's clients use for this collection.
 */
export async function readCollection(
  idrac: Idrac,
  path: string,
  expand: "." | "*",
  patience: Patience,
): Promise<unknown[] | Reply> {
  const members = await withExpand(idrac, patience, (limit) =>
    readPages(idrac, `${path}?$expand=${expand}($levels=1)`, limit),
  );
  return Array.isArray(members) ? members : readPages(idrac, path, patience);
}

/** One resource, with what it links in place of the links. Undefined where the firmware refuses that. */
export async function readExpanded(idrac: Idrac, path: string, patience: Patience): Promise<unknown> {
  const reply = await withExpand(idrac, patience, (limit) => idrac.link.get(`${path}?$expand=*($levels=1)`, limit));
  return reply?.status === 200 ? parseJson(reply.body) : undefined;
}

/** Firmware that may not know `$expand` may answer it with any error, so there it is asked only once. */
async function withExpand<Answer>(
  { link, manager }: Idrac,
  patience: Patience,
  ask: (patience: Patience) => Promise<Answer>,
): Promise<Answer | undefined> {
  if (!manager.quirks.includes("mayLackExpand")) return ask(patience);
  return ask(link.pace.forJob(0)).catch((error: unknown) => {
    if (!isKind(error, "unreachable")) throw error;
    return undefined;
  });
}

async function readPages({ link }: Idrac, firstPage: string, patience: Patience): Promise<unknown[] | Reply> {
  const members: unknown[] = [];
  // A set also visits what is added on the way, and no page twice.
  const pages = new Set([pathOf(firstPage)]);
  for (const path of pages) {
    const reply = await link.get(path, patience);
    const page = reply.status === 200 ? parseJson(reply.body) : undefined;
    if (page === undefined) return reply;
    members.push(...listAt(page, "Members"));
    const next = textAt(page, "Members@odata.nextLink") ?? textAt(page, "@odata.nextLink");
    if (next !== undefined && pages.size < MAX_PAGES) pages.add(pathOf(next));
  }
  return members;
}
