/** What the commands that change a server have in common. */
import type { BeforePost, Server } from "../../provider/core";
import type { ServerListFlags } from "../flags";

export interface ChangeFlags extends ServerListFlags {
  readonly yes?: boolean;
  readonly force?: boolean;
}

/** A change that has not been made yet. Its lines are the same for as long as the server is. */
export interface Proposal {
  /** What will happen. */
  readonly steps: readonly string[];
  readonly warnings?: readonly string[];
  /** Gives the result, once that is verified. */
  readonly perform: (progress: Progress) => Promise<string[]>;
}

/** Only reads. Text says that there is nothing to do. It throws if the change must not be made. */
export type Propose = (server: Server) => Promise<Proposal | string>;

/** Where things stand on one server, for a failure or Ctrl-C to tell. */
export class Progress {
  /** By subject, what stays as it is if the work ends here. */
  readonly left = new Map<"image" | "boot" | "host", string>();
  /** The latest request, or undefined before the first. */
  asked: string | undefined;
  isInterrupted = false;

  /** Runs `check` just before a request, and notes it. `what` completes "The iDRAC was asked …". */
  before(what: string, check?: () => Promise<void>): BeforePost {
    return async () => {
      await check?.();
      if (this.isInterrupted) throw new Error("interrupted.");
      this.asked = what;
    };
  }
}
