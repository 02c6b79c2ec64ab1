/**
 * A connection on loopback, over which the provider tells the program of each step. The engine tells a program neither
 * that a step has begun nor why it failed. Each message is a line of JSON.
 */

import { randomUUID } from "node:crypto";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { createInterface } from "node:readline";
import { at, parseJson, textAt } from "../redfish/json";
import { type Row, type StepEnd, withKnownEnd } from "../report/results";
import { renderClosing } from "../report/terminal";

const LOOPBACK = "127.0.0.1";

export interface LinkAddress {
  readonly port: number;
  readonly token: string;
  /** A report is written, so no step may begin that the program has not heard of. */
  readonly isBinding: boolean;
}

export interface StepNews {
  /** `keyOfUrn` of a declared resource, or `recordKey` of one that is deleted. */
  readonly key: string;
  readonly step: "begun" | StepEnd;
  /** The engine found nothing to do, so `step` is the stored status. */
  readonly isIdle?: boolean;
  readonly isCancelled?: boolean;
}

/** What ends the provider's output. The program sends it after each step, so it holds only the rows that have changed. */
interface LastWords {
  /** By position. */
  readonly rows: Readonly<Record<number, Row>>;
  readonly hasWorked: boolean;
  readonly isOver: boolean;
}

function send(socket: Socket | undefined, message: object): void {
  socket?.write(`${JSON.stringify(message)}\n`);
}

/** The socket keeps no process alive. */
function receive(socket: Socket, onMessage: (message: unknown) => void): void {
  socket.setNoDelay().unref();
  socket.on("error", () => undefined);
  createInterface({ input: socket })
    .on("error", () => undefined)
    .on("line", (line) => onMessage(parseJson(line)));
}

/** The program's end. */
export class LinkToProvider {
  readonly address: Promise<LinkAddress>;
  readonly #server = createServer().unref();
  #provider: Socket | undefined;

  /** @param hear The provider goes on once this has resolved. */
  constructor(isBinding: boolean, hear: (news?: StepNews) => Promise<void>) {
    const token = randomUUID();
    this.#server.on("connection", (socket) =>
      receive(socket, (message) => {
        if (textAt(message, "token") !== token) return void socket.destroy();
        this.#provider ??= socket;
        const news = at(message, "news") as StepNews | undefined;
        void hear(news).then(() => send(socket, { heard: at(message, "id") }));
      }),
    );
    this.address = new Promise<number>((resolve) => {
      this.#server.on("error", () => resolve(0));
      this.#server.listen(0, LOOPBACK, () => resolve((this.#server.address() as AddressInfo).port));
    }).then((port) => ({ port, token, isBinding }));
  }

  /** The provider connects in its first `check`, which `refresh` and `destroy` do not call. */
  get isConnected(): boolean {
    return this.#provider !== undefined;
  }

  /** The provider prints them once the run `isOver`, or when the engine ends it. */
  leave(lastWords: LastWords): void {
    send(this.#provider, { lastWords });
  }

  close(): void {
    this.#server.close();
  }
}

/** The provider's end. */
export class LinkToProgram {
  readonly #rows: Row[] = [];
  readonly #ends = new Map<string, StepEnd>();
  #hasWorked = false;
  #hasSaidThem = false;
  readonly #socket: Socket;
  readonly #waiting = new Map<unknown, (isHeard: boolean) => void>();
  #sent = 0;

  constructor(
    readonly address: LinkAddress,
    private readonly say: (text: string) => void,
  ) {
    this.#socket = connect(address.port, LOOPBACK).on("close", () => this.#waiting.forEach((end) => end(false)));
    receive(this.#socket, (message) => {
      const lastWords = at(message, "lastWords") as LastWords | undefined;
      Object.assign(this.#rows, lastWords?.rows);
      this.#hasWorked ||= lastWords?.hasWorked === true;
      if (lastWords?.isOver) this.sayLastWords();
      this.#waiting.get(at(message, "heard"))?.(true);
      this.#waiting.delete(at(message, "heard"));
    });
  }

  sayLastWords(): void {
    if (this.#hasSaidThem) return;
    const rows = this.#rows.map((row) => withKnownEnd(row, this.#ends));
    const text = renderClosing(rows, this.#hasWorked);
    if (text !== "") this.say(text);
    this.#hasSaidThem = true;
  }

  /** True once the program has taken note. False if the program is gone. */
  tell(news?: StepNews): Promise<boolean> {
    if (typeof news?.step === "object") this.#ends.set(news.key, news.step);
    if (this.#socket.destroyed) return Promise.resolve(false);
    const id = ++this.#sent;
    send(this.#socket, { token: this.address.token, id, news });
    return new Promise((resolve) => this.#waiting.set(id, resolve));
  }
}
