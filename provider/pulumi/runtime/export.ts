import { writeFileAtomically } from "../../files";
import { IdracError, messageOf } from "../../redfish/errors";
import { exportProfile, exportProfileToShare, unlistedChoices } from "../../server/backup";
import { visitFor } from "../../server/converge";
import { type Server, withServer } from "../../server/server";
import type { Caller } from "../../server/visit";
import { inputsOf, recordIn, recordText, specIn } from "../state";
import { type Lifecycle, simpleLifecycle } from "./lifecycle";

/** An export is a snapshot: refresh does not repeat it, and delete leaves its file where it is. */
export function exportLifecycle(caller: Caller): Lifecycle {
  return simpleLifecycle((news, olds, { secretKeys }) => {
    const spec = specIn(news);
    const { options } = spec;
    const { share, file } = options;
    return withServer({ ...visitFor({ spec, record: olds && recordIn(olds), caller }), secretKeys }, async (server) => {
      server.warn(unlistedChoices(server.idrac.manager, options, share));
      if (share !== undefined) await exportProfileToShare(server, options, share);
      const exported = share === undefined ? await exportProfile(server, options) : { content: "", portable: "" };
      if (file !== undefined) save(server, file, exported.content);
      return { ...inputsOf(news), ...exported, memory: recordText(server.toStore()) };
    });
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
