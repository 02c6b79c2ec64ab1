// A bare Redfish client that shares nothing with the provider, so that its tests judge the simulator alone.
const { Agent, request } = require("undici");
const { allComponents } = require("../../dist/provider/profile/model");
const { parseProfile } = require("../../dist/provider/profile/parse");
const { disposeAfterTest, simulator } = require("./servers");

const MANAGER = "/redfish/v1/Managers/iDRAC.Embedded.1";
const SYSTEM = "/redfish/v1/Systems/System.Embedded.1";
const ACTIONS = {
  export: "ExportSystemConfiguration",
  preview: "ImportSystemConfigurationPreview",
  import: "ImportSystemConfiguration",
};

/** `{ FQDD: { name: value, childFQDD: { … } } }` as XML. A list repeats its name. */
function xml(components) {
  const entry = ([name, value]) =>
    typeof value === "object" && !Array.isArray(value)
      ? `<Component FQDD="${name}">${Object.entries(value).map(entry).join("")}</Component>`
      : [value]
          .flat()
          .map((item) => `<Attribute Name="${name}">${item}</Attribute>`)
          .join("");
  return `<SystemConfiguration>${Object.entries(components).map(entry).join("")}</SystemConfiguration>`;
}

/** A profile's attributes by `FQDD/name`. */
function attributesOf(text) {
  return Object.fromEntries(
    allComponents(parseProfile(text)).flatMap(({ fqdd, attributes }) =>
      attributes.map(({ name, value, active }) => [`${fqdd}/${name}`, { value, active }]),
    ),
  );
}

/** Starts a simulator, and a client that trusts only its certificate. Both end with the test. */
async function start(options = {}) {
  const idrac = await simulator(options);
  const dispatcher = new Agent({ connect: { ca: idrac.certificate }, connections: 1 });
  disposeAfterTest(() => dispatcher.destroy());

  async function call(method, path, body, { login = idrac, headers, host = idrac.host, signal } = {}) {
    const authorization = login ? `Basic ${btoa(`${login.username}:${login.password}`)}` : undefined;
    const reply = await request(`https://${host}${path}`, {
      method,
      dispatcher,
      signal,
      headers: { authorization, "content-type": "application/json", ...headers },
      body: Buffer.isBuffer(body) ? body : body && JSON.stringify(body),
    });
    const text = await reply.body.text();
    const json = text.startsWith("{") ? JSON.parse(text) : undefined;
    const messages = json?.Messages ?? json?.error?.["@Message.ExtendedInfo"];
    const final = messages?.at(-1);
    const results = messages?.flatMap((entry) => (entry.Oem ? [{ ...entry.Oem.Dell, id: entry.MessageId }] : []));
    return {
      status: reply.statusCode,
      headers: reply.headers,
      text,
      json,
      results,
      id: final?.MessageId.split(".").pop(),
    };
  }
  const get = (path, more) => call("GET", path, undefined, more);

  function post(kind, document, body = {}) {
    const prefix = options.generation === 10 ? "OemManager" : "EID_674_Manager";
    const content =
      kind === "export"
        ? { ExportFormat: "XML" }
        : { ImportBuffer: typeof document === "object" ? xml(document) : document };
    return call("POST", `${MANAGER}/Actions/Oem/${prefix}.${ACTIONS[kind]}`, {
      ...content,
      ShareParameters: { Target: ["ALL"] },
      ...body,
    });
  }

  /** Posts and polls once. A refusal is returned as it is. */
  async function run(kind, document, body) {
    const accepted = await post(kind, document, body);
    return accepted.status === 202 ? get(accepted.headers.location) : accepted;
  }

  return {
    idrac,
    call,
    get,
    post,
    exportProfile: (body) => run("export", undefined, body),
    preview: (document, body) => run("preview", document, body),
    apply: (document, body) => run("import", document, body),
  };
}

module.exports = { MANAGER, SYSTEM, attributesOf, start, xml };
