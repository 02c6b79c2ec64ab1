import type { RequestKind } from "../faults";
import type { Server } from "../server";
import type { Call, Reply } from "./reply";

export interface Route {
  readonly method: string;
  /** `{M}` is the manager's URL, `{D}` the home of Dell's services, and `{id}` the last segment. `/**` is anything below. */
  readonly path: string;
  readonly kind: RequestKind;
  readonly answer: (call: Call, id: string) => Reply | Promise<Reply>;
  /** Who may call it. @default "user" */
  readonly access?: "anyone" | "user" | "operator" | "administrator";
  /** It is served while the iDRAC demands a new password. */
  readonly changesPassword?: boolean;
  /** How long its GET takes. @default "get" */
  readonly duration?: "biosGet" | "registryGet";
  readonly existsOn?: (server: Server) => boolean;
}

export function get(path: string, answer: Route["answer"], more: Partial<Route> = {}): Route {
  return { method: "GET", path, kind: "discovery", answer, ...more };
}

export function post(path: string, kind: RequestKind, answer: Route["answer"], more: Partial<Route> = {}): Route {
  return { method: "POST", path, kind, answer, access: "operator", ...more };
}

export function patch(path: string, answer: Route["answer"], existsOn?: Route["existsOn"]): Route {
  return {
    method: "PATCH",
    path,
    kind: "attributes",
    answer,
    access: "operator",
    changesPassword: true,
    existsOn,
  };
}
