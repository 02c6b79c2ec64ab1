import { connect, type IncomingHttpHeaders } from "node:http2";
import { createRequire } from "node:module";
import { Server } from "node:net";
import { cleanUp } from "../../redfish/shutdown";
import { MissingInternalError, withMethods } from "./missing";

/** What the provider's steps need from the engine that started their process. */
export interface Engine {
  /** Adds a line to the run's output. */
  readonly say: (line: string) => void;
  /** Resolves once the engine has all that was said. It may end the process as soon as a step has returned. */
  flush(): Promise<void>;
  /** Adds a warning under a resource. */
  warn(urn: string, text: string): Promise<void>;
  /** Replaces the text on a resource's row. */
  showProgress(urn: string, text: string): void;
  /** True after one Ctrl-C, which ends the program and its hooks, but leaves the provider running. Also once the engine is dead. */
  isCancelled(): boolean;
  /** The URN of the resource with this id, which the engine has asked to delete. */
  urnOfDeleted(id: string): string | undefined;
}

interface LogRequest {
  setSeverity(severity: number): void;
  setMessage(message: string): void;
  setUrn(urn: string): void;
  setEphemeral(isEphemeral: boolean): void;
}

const LOG_KINDS = {
  line: { severity: 1, isEphemeral: false, prefix: "" },
  progress: { severity: 1, isEphemeral: true, prefix: "" },
  warning: { severity: 2, isEphemeral: false, prefix: "warning: " },
} as const;

type Log = (kind: keyof typeof LOG_KINDS, urn: string, text: string) => Promise<void>;

/** Call it in the provider's process, before its first step: a Ctrl-C that came earlier starts no step. */
export function connectToEngine(): Engine {
  // The process's last argument is the address of the engine.
  const address = process.argv.at(-1) ?? "";
  if (!/:\d+$/.test(address)) throw new MissingInternalError("the engine's address among the provider's arguments");
  const [log, wasCancelled, isGone] = [openLog(address), watchForCancel(), watchEngine(address)];
  // Not standard output: the engine puts that before or after the program's messages, at random.
  let said = Promise.resolve();
  return {
    say: (line) => void (said = said.then(() => log("line", "", line))),
    flush: () => said,
    warn: (urn, text) => log("warning", urn, text),
    showProgress: (urn, text) => void log("progress", urn, text),
    isCancelled: () => wasCancelled() || isGone(),
    urnOfDeleted: (id) => deletedUrns?.get(id),
  };
}

interface DeleteRequest {
  getId(): string;
  getUrn(): string;
}

let deletedUrns: Map<string, string> | undefined;

/** The SDK gives `delete` the id from the engine's request, but not the URN. Call this before the first delete. */
export function watchDeletes(): void {
  if (deletedUrns !== undefined) return;
  const urns = (deletedUrns = new Map<string, string>());
  const { prototype } = sdkClass("./proto/provider_pb", "DeleteRequest") as { prototype: unknown };
  const requests = withMethods<DeleteRequest>(prototype, "DeleteRequest", "getId", "getUrn");
  const { getId } = requests;
  requests.getId = function (this: DeleteRequest) {
    const id = getId.call(this);
    urns.set(id, this.getUrn());
    return id;
  };
}

/**
 * A killed engine leaves its providers running, and ours would go on importing with nothing to record it. So it keeps a
 * connection of its own to the engine, and ends the process once the engine accepts none. True while it has none.
 */
function watchEngine(address: string): () => boolean {
  let isGone = false;
  let ending: Promise<void> | undefined;
  // Once only: a line that is printed meanwhile fails too, and must not end the process before its sessions are closed.
  const end = (): void => {
    isGone = true;
    ending ??= cleanUp().then(() => process.exit(1));
  };
  const watch = (): void => {
    let hasAnswered = false;
    const session = connect(`http://${address}`);
    session.unref();
    session.on("remoteSettings", () => {
      [hasAnswered, isGone] = [true, false];
    });
    session.on("error", () => undefined);
    session.on("close", () => {
      isGone = true;
      if (hasAnswered) watch();
      else end();
    });
  };
  watch();
  process.stdout.on("error", end);
  return () => isGone;
}

/** `pulumi.log` is mute in a provider. The engine's own `Log` call is not. */
function openLog(address: string): Log {
  const Client = sdkClass<{ log(request: LogRequest, done: (error: unknown) => void): void }>(
    "./proto/engine_grpc_pb",
    "EngineClient",
  );
  const Request = sdkClass<LogRequest>("./proto/engine_pb", "LogRequest");
  const { credentials } = sdkModule("@grpc/grpc-js");
  const insecure = withMethods<{ createInsecure(): unknown }>(credentials, "grpc.credentials", "createInsecure");
  // The engine is on this machine, whatever proxy the environment names.
  const client = new Client(address, insecure.createInsecure(), { "grpc.enable_http_proxy": 0 });
  return (kind, urn, text) => {
    const request = new Request();
    const { severity, isEphemeral, prefix } = LOG_KINDS[kind];
    request.setSeverity(severity);
    request.setMessage(text);
    request.setUrn(urn);
    request.setEphemeral(isEphemeral);
    return new Promise((resolve) =>
      client.log(request, (error) => {
        if (error && !isEphemeral) console.log(prefix + text);
        resolve();
      }),
    );
  };
}

function sdkModule(path: string): Record<string, unknown> {
  try {
    return createRequire(require.resolve("@pulumi/pulumi"))(path) as Record<string, unknown>;
  } catch {
    throw new MissingInternalError(`the SDK's module ${path}`);
  }
}

function sdkClass<Instance>(path: string, name: string): new (...args: unknown[]) => Instance {
  const found = sdkModule(path)[name];
  if (typeof found !== "function") throw new MissingInternalError(`${name} in the SDK's module ${path}`);
  return found as new (...args: unknown[]) => Instance;
}

/** The engine calls `Cancel` on its providers. The SDK answers that itself, so we listen on the SDK's HTTP/2 server. */
function watchForCancel(): () => boolean {
  const handles = withMethods<{ _getActiveHandles(): unknown[] }>(process, "process", "_getActiveHandles");
  const servers = handles._getActiveHandles().filter((handle) => handle instanceof Server);
  const grpcServers = servers.filter((server) => server.listenerCount("stream") > 0);
  if (grpcServers.length === 0) throw new MissingInternalError("the provider's HTTP/2 server, to notice Ctrl-C");
  let isCancelled = false;
  for (const server of grpcServers) {
    server.on("stream", (_: unknown, headers: IncomingHttpHeaders) => {
      isCancelled ||= headers[":path"] === "/pulumirpc.ResourceProvider/Cancel";
    });
  }
  return () => isCancelled;
}

const echoes = new Set<unknown>();

/**
 * The SDK writes an error of `check`, `diff` or `read` to standard error, with its stack, and the engine then prints it
 * again. For an expected failure, this leaves out the first. Any other text passes.
 */
export function withoutEcho(error: Error): Error {
  if (echoes.size === 0) {
    const write = console.error;
    console.error = (...parts: unknown[]) => void (echoes.has(parts[0]) || write(...parts));
  }
  echoes.add(`${String(error)}: `);
  return error;
}
