/** A profile that the iDRAC stores for a later reset. Storing it changes no setting. */
import { ProfileError } from "../../provider/profile/errors";
import type { Component } from "../../provider/profile/model";
import { parseProfile } from "../../provider/profile/parse";
import { serializeProfile } from "../../provider/profile/serialize";
import { kindOf, MASK } from "../device/traits";
import { isAtLeast } from "../firmware";
import { message } from "../messages";
import { Refusal } from "../refusal";
import type { Server } from "../server";
import { refuseIfBusy, refuseIfUnable } from "./actions";
import { bodyOf, requiredText } from "./fields";
import type { Call, Reply } from "./reply";
import { shownFirmware, taskUrl } from "./urls";

export function hasCustomDefaults(server: Server): boolean {
  return isAtLeast(shownFirmware(server), 9, "7.0");
}

function isXmlProfile(text: string): boolean {
  try {
    parseProfile(text);
    return text.trimStart().startsWith("<");
  } catch (error) {
    if (error instanceof ProfileError) return false;
    throw error;
  }
}

export function setCustomDefaults(call: Call): Reply {
  const { server } = call;
  refuseIfUnable(server, "import");
  const text = requiredText(bodyOf(call), "CustomDefaults");
  refuseIfBusy(server, "import");

  const job = server.jobs.add("Upload Custom Defaults", "UploadCustomDefaults", message("PR20"));
  const isValid = isXmlProfile(text);
  void server.clock.sleep(server.durations.import).then(() => {
    if (isValid) server.customDefaults = server.behaviour.customDefaultsKeep === "all" ? text : managerPart(text);
    job.finish(isValid ? "Completed" : "Failed", message(isValid ? "PR19" : "SYS047"));
  });
  const service = server.firmware.generation === 10 ? "TaskMonitors" : "Tasks";
  return { status: 202, headers: { Location: taskUrl(job.id, service) } };
}

function managerPart(text: string): string {
  const profile = parseProfile(text);
  const components = profile.components.filter(({ fqdd }) => /^(iDRAC|System|LifecycleController)\./.test(fqdd));
  return serializeProfile({ ...profile, components }, "XML");
}

function masked(component: Component): Component {
  const attributes = component.attributes.map((attribute) =>
    kindOf(attribute.name, attribute.value) === "secret" ? { ...attribute, value: MASK } : attribute,
  );
  return { ...component, attributes, components: component.components.map(masked) };
}

function reformatted(text: string): string {
  const profile = parseProfile(text);
  return serializeProfile({ ...profile, components: profile.components.map(masked) }, "XML");
}

export function getCustomDefaults({ server: { customDefaults, behaviour }, path }: Call): Reply {
  if (customDefaults === undefined) throw new Refusal(404, "ResourceMissingAtURI", path);
  const body = behaviour.customDefaultsReadBack === "asSent" ? customDefaults : reformatted(customDefaults);
  return { status: 200, headers: { "Content-Type": "application/xml" }, body };
}
