// The part of @pulumi/pulumi that the resources use. It passes all to the `Deployment` of ../engine.js, without gRPC.
const clock = require("./clock");

const sdk = {
  /** The run whose code is running. */
  get deployment() {
    return clock.owner();
  },
};

class Output {
  isKnown = Promise.resolve(true);
  static isInstance = (value) => value instanceof Output;

  constructor(value, isSecret = false) {
    this.value = Promise.resolve(value).then((inner) => (inner instanceof Output ? inner.value : inner));
    this.isSecret = isSecret;
  }

  promise() {
    return this.value;
  }

  apply(callback) {
    return new Output(this.value.then(callback), this.isSecret);
  }
}

function urnOf(name, type, parent) {
  return `urn:pulumi:${sdk.deployment.stackName}::histories::${parent ? `${parent.typeToken}$` : ""}${type}::${name}`;
}

class Resource {
  static isInstance = (value) => value instanceof Resource;

  constructor(type, name, props, opts = {}) {
    const urn = urnOf(name, type, opts.parent);
    this.typeToken = type;
    this.options = opts;
    this.registration = { urn, deployment: sdk.deployment };
    const outputs = sdk.deployment.register({ urn, type, props, opts });
    this.urn = new Output(outputs.then(() => urn));
    for (const key of ["status", "__generation", "__unverified"])
      this[key] = new Output(outputs.then((values) => values?.[key]));
  }

  getProvider() {}
}

class ComponentResource extends Resource {
  static isInstance = (value) => value instanceof ComponentResource;

  constructor(type, name, _, opts) {
    super(type, name, undefined, opts);
  }

  registerOutputs(outputs) {
    const { urn, deployment } = this.registration;
    deployment.registerOutputs(urn, outputs);
  }
}

class ResourceHook {
  static isInstance = (value) => value instanceof ResourceHook;

  constructor(name, callback, opts) {
    Object.assign(this, { name, callback, opts });
  }
}

const print = async (text) => sdk.deployment.print(text);

const pulumi = {
  Output,
  Resource,
  ComponentResource,
  ResourceHook,
  RunError: Error,
  CustomResource: Resource,
  dynamic: { Resource },
  output: (value) => new Output(Array.isArray(value) ? Promise.all(value.map((each) => each?.value ?? each)) : value),
  secret: (value) => new Output(value, true),
  unsecret: (value) => new Output(value),
  all: (outputs) => new Output(Promise.all(outputs.map(({ value }) => value))),
  isSecret: async ({ isSecret }) => isSecret,
  createUrn: (...parts) => new Output(urnOf(...parts)),
  mergeOptions: (first, second) => ({ ...first, ...second }),
  getOrganization: () => "organization",
  getProject: () => "histories",
  getStack: () => sdk.deployment.stackName,
  log: { info: print, warn: print, error: print },
  runtime: {
    getEngine: () => sdk.deployment,
    hasEngine: () => true,
    getStackResource: () => sdk.deployment,
    isDryRun: () => sdk.deployment.isPreview,
    invoke: async () => undefined,
    rpcKeepAlive: () => () => undefined,
  },
};

/** In place of provider/pulumi/sdk/program.ts, which reaches into the real SDK. */
const internals = {
  awaitable: (output) => output,
  parentOf: ({ options }) => options.parent,
  childrenOf: () => [],
  aliasesOf: () => [],
  childrenTakeLateInputs: () => false,
  isErrorHook: () => false,
  storeOutput: async ({ registration: { urn, deployment } }, name, value) =>
    deployment.registerOutputs(urn, { [name]: value }),
  readStack: async () => sdk.deployment.readStack(),
  atProgramEnd: async (work) => void (sdk.deployment.atProgramEnd = work),
};

/** In place of provider/pulumi/sdk/ending.ts. The programs have no errors of their own. */
class ProgramWatch {
  isCutShort = false;

  constructor(deployment, onChange) {
    deployment.cutProgramShort = () => ((this.isCutShort = true), onChange());
  }

  hasFailed = () => false;

  linger() {}
}

function install(replaceModule) {
  replaceModule("@pulumi/pulumi", pulumi);
  replaceModule(require.resolve("../../../dist/provider/pulumi/sdk/program"), internals);
  replaceModule(require.resolve("../../../dist/provider/pulumi/sdk/ending"), { ProgramWatch });
}

module.exports = { install, pulumi, sdk, urnOf };
