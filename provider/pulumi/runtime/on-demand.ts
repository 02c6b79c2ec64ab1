/**
 * The work on a server, which is two thirds of the provider's code. A preview needs none of it, since the program has
 * made the plan. A step loads all that it needs before its first request.
 */
/* eslint-disable @typescript-eslint/no-require-imports */
import type * as Removals from "../../fleet/removals";
import type * as Review from "../../report/review";
import type * as Converge from "../../server/converge";
import type * as Move from "../../server/decide/move";
import type * as Refresh from "../../server/refresh";
import type * as Restore from "../../server/restore";

export const onDemand = {
  converge: () => require("../../server/converge") as typeof Converge,
  move: () => require("../../server/decide/move") as typeof Move,
  refresh: () => require("../../server/refresh") as typeof Refresh,
  removals: () => require("../../fleet/removals") as typeof Removals,
  review: () => require("../../report/review") as typeof Review,
  restore: () => require("../../server/restore") as typeof Restore,
};
