// Serves as the provider of one run after another, since most of a short run goes into loading and compiling libraries.
// Each run has the SDK's real provider, new modules of this package, and the arguments, environment and pipes of the
// process that the engine started. If that is ended in the middle of its work, this process dies too.
const { once } = require("node:events");
const fs = require("node:fs");
const http2 = require("node:http2");
const Module = require("node:module");
const net = require("node:net");
const { createInterface } = require("node:readline");
const timers = require("node:timers/promises");
const { freshModules } = require("../modules");

/** For a run's timers and closed connections to go. A process that still has something to do then is not used again. */
const QUIET_WITHIN_MS = 200;
/** Each run leaves some of its modules behind, in the SDK's classes. */
const MOST_HEAP_BYTES = 300e6;

const { kill } = process;
const { setTimeout: sleep } = timers;
const die = () => kill(process.pid, "SIGKILL");

/** What the end of a process would close. Each is a function that closes one thing. */
const closers = [];
const calls = [];
let loadOwn;

function noteEach(owner, method, note) {
  const usual = owner[method];
  owner[method] = function (...args) {
    const result = usual.apply(this, args);
    note(result);
    return result;
  };
}

const silently = (emitter) => emitter.removeAllListeners().on("error", () => {});
noteEach(http2, "connect", (session) => closers.push(() => silently(session).destroy()));
noteEach(net.Socket.prototype, "connect", (socket) => closers.push(() => socket.on("error", () => {}).destroy()));
noteEach(http2, "createServer", (server) => {
  closers.push(() => server.close());
  server.on("session", (session) => closers.push(() => session.destroy()));
  server.on("stream", (stream) => calls.push(stream));
});

const usualRequire = Module.prototype.require;
Module.prototype.require = function (name) {
  return name === "pulumi-idrac/runtime" ? loadOwn(Module._resolveFilename(name, this)) : usualRequire.call(this, name);
};

function takePlaceOf({ pid, argv, env, folder }) {
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, env);
  process.chdir(folder);
  process.argv = argv;
  for (const stream of [process.stdout, process.stderr]) {
    const pipe = fs.openSync(`/proc/${pid}/fd/${stream.fd}`, "w");
    stream.write = (text) => (fs.writeFileSync(pipe, text), true);
    closers.push(() => (delete stream.write, fs.closeSync(pipe)));
  }
}

/** Returns a function that takes away the listeners that were added since. */
function listenersNow(emitter) {
  const all = () => emitter.eventNames().flatMap((name) => emitter.listeners(name).map((listener) => [name, listener]));
  const kept = new Set(all().map(([, listener]) => listener));
  return () => all().forEach(([name, listener]) => kept.has(listener) || emitter.off(name, listener));
}

/** Acts as a signal would. It ends the run at once, or when a listener passes it on to its own process. */
function interrupt(signal, endRun) {
  process.kill = (pid, ...rest) => (pid === process.pid ? endRun() : kill(pid, ...rest));
  // The time limit of the listener's work must not outlast the run.
  timers.setTimeout = (delay, value, options) => sleep(delay, value, { ...options, ref: false });
  closers.push(() => ([process.kill, timers.setTimeout] = [kill, sleep]));
  if (!process.emit(signal, signal)) endRun();
}

async function serve(standIn) {
  const ended = new Promise((resolve) => standIn.on("error", () => {}).on("close", resolve));
  const lines = createInterface(standIn).on("error", () => {});
  const run = JSON.parse((await once(lines, "line"))[0]);
  lines.on("line", (signal) => interrupt(signal, () => standIn.destroy()));
  const { error } = console;
  closers.push(listenersNow(process), listenersNow(process.stdout), () => (console.error = error));
  takePlaceOf(run);
  loadOwn = freshModules();
  delete require.cache[run.file];
  require(run.file);

  await ended;
  await new Promise(setImmediate);
  // A call that the engine gave up on has no answer, and its step goes on.
  const isAtWork = calls.splice(0).some((stream) => !stream.headersSent);
  if (isAtWork || process.memoryUsage().heapUsed > MOST_HEAP_BYTES) die();
  for (const close of closers.splice(0)) close();
  const timer = setTimeout(die, QUIET_WITHIN_MS).unref();
  process.channel.unref();
  await once(process, "beforeExit");
  clearTimeout(timer);
  process.channel.ref();
  process.send("idle");
}

process.on("message", (_, standIn) => serve(standIn).catch(die)).on("disconnect", die);
