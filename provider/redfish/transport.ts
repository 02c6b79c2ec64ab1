import type { Readable } from "node:stream";
import type { Client, Dispatcher } from "undici";
import { undici } from "./connector";
import { IdracError, messageOf, NoReplyError } from "./errors";
import { textAt } from "./json";
import type { Trust } from "./trust";

const MAX_REPLY_BYTES = 64 * 1024 * 1024;
const JSON_BODY = { "content-type": "application/json" };

/** A body that is too large to hold in memory. */
export interface Upload {
  /** With its `content-type` and `content-length`. */
  readonly headers: Readonly<Record<string, string>>;
  /** Stands for the content in a trace. */
  readonly summary: object;
  /** From the start, for each attempt. An `IdracError` that it throws ends the request, and passes through. */
  readonly open: () => AsyncIterable<Buffer>;
}

export interface Request {
  readonly method: "GET" | "POST" | "PATCH" | "DELETE";
  readonly path: string;
  readonly body?: object;
  /** In place of `body`. The time limit starts again with each piece that is sent, so a slow link is no failure. */
  readonly upload?: Upload;
  /** It asks for a job that changes the server. The iDRAC can hold such a request for long, and still carry it out. */
  readonly isChange?: boolean;
  /** It changes nothing, and may need a privilege that the login lacks. Some firmware says that with a 401. */
  readonly mayBeDenied?: boolean;
  /** Awaited before each time that the request is sent, which may be long after it was made. */
  readonly beforeSend?: () => Promise<void> | undefined;
}

/** The headers that say who we are. */
export type LoginHeaders = Readonly<Record<string, string>>;

export interface Reply {
  readonly status: number;
  readonly location?: string;
  /** Milliseconds that the iDRAC asked us to wait. */
  readonly retryAfter?: number;
  /** Of a new session. */
  readonly token?: string;
  readonly contentType?: string;
  readonly etag?: string;
  readonly body: Buffer;
}

/** One kept-alive, verified connection to one origin. */
export class Transport {
  readonly #client: Client;

  constructor(
    readonly origin: URL,
    private readonly trust: Trust,
  ) {
    this.#client = new (undici().Client)(origin, {
      keepAliveTimeout: 30_000,
      // Each request has its own time limit, which can be longer than the 300 s that these two would allow.
      headersTimeout: 0,
      bodyTimeout: 0,
      connect: (_, callback) => {
        trust.connect(origin).then(
          (socket) => callback(null, socket),
          (error: Error) => callback(error, null),
        );
      },
    });
  }

  /** One attempt: nothing is retried and no redirect is followed. */
  async send({ method, path, body, upload }: Request, login: LoginHeaders, timeout: number): Promise<Reply> {
    const abort = new AbortController();
    const timer = setTimeout(() => abort.abort(), timeout);
    let response: Dispatcher.ResponseData | undefined;
    let unsent = Number(upload?.headers["content-length"] ?? 0);
    async function* piecesOf({ open }: Upload): AsyncIterable<Buffer> {
      for await (const piece of open()) {
        timer.refresh();
        unsent -= piece.length;
        yield piece;
      }
    }
    try {
      const headers = { ...login, accept: "application/json, */*", ...(body && JSON_BODY), ...upload?.headers };
      // undici takes any async iterable, though its types name only streams.
      const content = upload ? (piecesOf(upload) as Readable) : body && JSON.stringify(body);
      const request = { method, path, headers, body: content, signal: abort.signal };
      response = await this.#client.request(request);
      return { ...headOf(response), body: await this.#read(response) };
    } catch (error) {
      if (error instanceof IdracError) throw error;
      // An iDRAC8 can send a broken body with its 401, and a failed login must never be repeated.
      if (response?.statusCode === 401) return { status: 401, body: Buffer.alloc(0) };
      const { host } = this.origin;
      const seconds = timeout / 1000;
      if (abort.signal.aborted && response !== undefined) {
        const reason = `the reply to ${method} ${path} was still arriving after ${seconds} s, and was cut off (timed out). Check the network path, or restart the iDRAC.`;
        throw new IdracError("unreachable", host, reason);
      }
      const cause = abort.signal.aborted ? `timed out after ${seconds} s` : (textAt(error, "code") ?? messageOf(error));
      const reason = `unreachable: no reply to ${method} ${path} (${cause}). Check the network path to the iDRAC.`;
      throw new NoReplyError(host, reason, unsent === 0);
    } finally {
      clearTimeout(timer);
    }
  }

  async #read({ body }: Dispatcher.ResponseData): Promise<Buffer> {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of body as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > MAX_REPLY_BYTES) {
        const reason = `a reply was too large, and was cut off at 64 MB. Check that ${this.trust.terms.host} is an iDRAC.`;
        throw new IdracError("refused", this.origin.host, reason);
      }
      chunks.push(chunk);
    }
    // Emptied, so that an export is not in memory twice until the next full collection.
    return Buffer.concat(chunks.splice(0));
  }

  close(): Promise<void> {
    return this.#client.destroy();
  }
}

function headOf({ statusCode, headers }: Dispatcher.ResponseData): Omit<Reply, "body"> {
  const wait = textAt(headers, "retry-after") ?? "";
  const retryAfter = /^\d+$/.test(wait) ? Number(wait) * 1000 : Date.parse(wait) - Date.now();
  return {
    status: statusCode,
    location: textAt(headers, "location"),
    token: textAt(headers, "x-auth-token"),
    contentType: textAt(headers, "content-type"),
    etag: textAt(headers, "etag"),
    retryAfter: retryAfter || undefined,
  };
}
