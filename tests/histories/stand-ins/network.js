// Takes the place of undici and of `net.connect`. A request goes straight to the simulator's handler: no socket opens.
const { EventEmitter } = require("node:events");
const { serve } = require("../../../dist/simulator/redfish/serve");
const clock = require("./clock");

const network = {
  /** By the address of the iDRAC, and by that of the operating system. */
  machines: new Map(),
};

async function* streamOf(text) {
  if (text?.length) yield Buffer.from(text);
}

/** An upload ends with its connection. */
async function* piecesOf(body, note) {
  for await (const piece of body) {
    if (!note.isOpen) throw new Error("aborted");
    yield piece;
  }
}

class Client {
  constructor(origin) {
    this.origin = origin;
  }

  /** The run's watcher makes a note of the request, which travels with it. A client that hangs up takes nothing back. */
  request({ method, path, headers, body, signal }) {
    const { host } = this.origin;
    const [machine, run] = [network.machines.get(host), clock.owner()];
    const note = run.watcher.onRequest(machine, { method, path, body, upload: headers.upload });
    return new Promise((resolve, reject) => {
      const end = (status, reply) => run.connections.delete(hangUp) && note.end(status, reply);
      const hangUp = (error = new Error("aborted")) => (end(undefined), reject(error));
      run.connections.add(hangUp);
      const reply = {};
      const response = {
        destroy: () => hangUp(Object.assign(new Error("reset"), { code: "ECONNRESET" })),
        writeHead(statusCode, sent) {
          const entries = Object.entries(sent).map(([name, value]) => [name.toLowerCase(), String(value)]);
          Object.assign(reply, { statusCode, headers: Object.fromEntries(entries) });
        },
        end: (content) => (end(reply.statusCode, reply), resolve({ ...reply, body: streamOf(content) })),
      };
      signal.onabort = () => hangUp();
      const request = Object.assign(headers.upload ? piecesOf(body, note) : streamOf(body), {
        method,
        url: path,
        headers: { ...headers, host, note },
      });
      const arrive = () => serve(machine.server, request, response).catch(reject);
      if (note.delay) clock.at(note.delay, arrive);
      else arrive();
    });
  }

  async destroy() {}
}

/** What `readyWhen` connects to. */
function connect({ host }) {
  clock.owner().beforeConnecting();
  const socket = Object.assign(new EventEmitter(), { destroy: () => undefined });
  queueMicrotask(() => socket.emit(network.machines.get(host).isUp ? "connect" : "timeout"));
  return socket;
}

function install(replaceModule) {
  replaceModule("undici", { Client });
  require("node:net").connect = connect;
  const { NoReplyError } = require("../../../dist/provider/redfish/errors");
  const { Transport } = require("../../../dist/provider/redfish/transport");
  const { send } = Transport.prototype;
  Transport.prototype.send = async function ({ upload, ...request }, ...more) {
    clock.owner().beforeConnecting();
    const { host } = this.origin;
    if (upload) request.upload = { ...upload, headers: { ...upload.headers, upload: upload.summary } };
    if (network.machines.get(host).server.listener.outages === 0) return send.call(this, request, ...more);
    throw new NoReplyError(host, "unreachable: cannot connect (ECONNRESET).", false);
  };
}

module.exports = { install, network };
