import { randomUUID } from "node:crypto";
import { writeFileAtomically } from "../../files";
import { IdracError, messageOf } from "../../redfish/errors";
import { type Exported, exportProfile, exportProfileToShare, unlistedChoices } from "../../server/backup";
import { BLANK_RECORD, type ServerRecord } from "../../server/record";
import { type Server, withServer } from "../../server/server";
import type { Caller } from "../../server/visit";
import { argumentsOf, type Inputs, inputsOf, recordIn, recordText } from "../state";
import { Checks, differs, type Lifecycle } from "./lifecycle";

/** An export is a snapshot: refresh does not repeat it, and delete leaves its file where it is. */
export function exportLifecycle({ caller }: { readonly caller: Caller }): Lifecycle {
  const checks = new Checks();
  const step = (news: Inputs, record: ServerRecord): Promise<Inputs> => {
    checks.begin(news);
    return runExport(news, record, caller);
  };
  return {
    check: (olds, news) => ({ inputs: checks.check(olds, news) }),
    diff: (_, olds, news) => ({ changes: differs(olds, news) }),
    create: async (news) => ({ id: randomUUID(), outs: await step(news, BLANK_RECORD) }),
    update: async (_, olds, news) => ({ outs: await step(news, recordIn(olds)) }),
    read: (id, olds) => Promise.resolve({ id, props: olds }),
    delete: () => Promise.resolve(),
  };
}

function runExport(inputs: Inputs, record: ServerRecord, caller: Caller): Promise<Inputs & Exported> {
  const { connection, options } = argumentsOf(inputs);
  const { share, file, jobTimeout } = options;
  return withServer({ connection, record, jobTimeout, caller }, async (server) => {
    for (const warning of unlistedChoices(server.idrac.manager, options, share)) server.say(`warning: ${warning}`);
    if (share !== undefined) await exportProfileToShare(server, options, share);
    const exported = share === undefined ? await exportProfile(server, options) : { content: "", portable: "" };
    if (file !== undefined) save(server, file, exported.content);
    return { ...inputsOf(inputs), ...exported, memory: recordText(server.toStore()) };
  });
}

function save(server: Server, file: string, content: string): void {
  try {
    writeFileAtomically(file, content);
  } catch (error) {
    throw new IdracError("failed", server.host, messageOf(error));
  }
  server.say(`exported to ${file}`);
}
