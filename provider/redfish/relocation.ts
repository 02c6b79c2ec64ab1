/** An iDRAC's URLs can change in mid-run, as when `Redfish.1#NumericDynamicSegmentsEnable` is switched. */

import { parseJson } from "./json";
import { type Manager, managerPathIn, MANAGERS, readManager } from "./manager";
import { isTransient } from "./messages";
import type { Reply } from "./transport";

/** The paths that a manager gives, always in the same order. */
function placesOf(manager: Manager): (string | undefined)[] {
  const { path, jobsPath, systemPath, chassisPath, lifecycleServicePath, jobServicePath } = manager;
  const actions = [...Object.values(manager.actions).map((action) => action.path), manager.customDefaultsAction];
  return [path, jobsPath, systemPath, chassisPath, lifecycleServicePath, jobServicePath, ...actions];
}

/** Leads from the paths that discovery found to where those resources are now. */
export class Relocation {
  #present: Manager;

  constructor(readonly discovered: Manager) {
    this.#present = discovered;
  }

  /** Undefined for a path that did not come from the manager. */
  locate(path: string): string | undefined {
    const present = placesOf(this.#present);
    const moves = placesOf(this.discovered).flatMap((from, position) => {
      const isAbove = from !== undefined && path.startsWith(from) && /^($|[/?])/.test(path.slice(from.length));
      return isAbove ? { from, to: present[position] ?? from } : [];
    });
    const [nearest] = moves.sort((left, right) => right.from.length - left.from.length);
    return nearest && nearest.to + path.slice(nearest.from.length);
  }

  /** Reads the manager again. Returns the reply of an error that may pass, if one stands in the way. */
  async update(get: (path: string) => Promise<Reply>): Promise<Reply | undefined> {
    let path = this.#present.path;
    let reply = await get(path);
    if (reply.status === 404) {
      const collection = await get(MANAGERS);
      path = managerPathIn(parseJson(collection.body)) ?? path;
      reply = path === this.#present.path ? collection : await get(path);
    }
    if (isTransient(reply)) return reply;
    const manager = readManager(path, parseJson(reply.body));
    // An iDRAC that is starting up can serve a manager with nothing in it.
    if (manager.firmwareVersion !== "") this.#present = manager;
    return undefined;
  }
}
