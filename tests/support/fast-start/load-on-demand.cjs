// Preloaded into each provider and program that a test starts. The Pulumi SDK spends most of its start-up on parts
// that it needs only to serialize functions, to trace itself or to drive an engine. Here each loads when it is first used.
const Module = require("node:module");

const SDK = /[\\/]@pulumi[\\/]pulumi[\\/]/;
const SELDOM_USED = new Set([
  "../../typescript-shim",
  "@npmcli/arborist",
  "./automation",
  "normalize-package-data",
  "@opentelemetry/resources",
  "@opentelemetry/sdk-trace-base",
  "@opentelemetry/sdk-trace-node",
  "@opentelemetry/exporter-zipkin",
  "@opentelemetry/instrumentation",
  "@opentelemetry/instrumentation-grpc",
]);
/** Starts V8's debugger before each program, for the file names in the serializer's errors. The serializer starts it too. */
const EARLY_DEBUGGER = "../../runtime/closure/v8Hooks";
/** Of these, the SDK passes on some functions at once. */
const SERIALIZERS = new Set(["./closure/serializeClosure", "./closure/codePaths"]);

const usualRequire = Module.prototype.require;

Module.prototype.require = function (name) {
  const load = () => usualRequire.call(this, name);
  if (!SDK.test(this.filename)) return load();
  if (name === EARLY_DEBUGGER) return { isInitializedAsync: async () => {} };
  if (SERIALIZERS.has(name))
    return new Proxy(
      {},
      {
        get:
          (_, key) =>
          (...args) =>
            load()[key](...args),
      },
    );
  // Without `__esModule`, the SDK's compiled imports would copy each member at once.
  if (SELDOM_USED.has(name)) return new Proxy({}, { get: (_, key) => key === "__esModule" || load()[key] });
  return load();
};
