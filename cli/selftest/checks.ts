import {
  allComponents,
  at,
  firstFew,
  isFinished,
  isImport,
  lastSegment,
  linkAt,
  listAt,
  liveStateOf,
  readAttributes,
  readQueue,
  readRegistry,
  SERVICE_ROOT,
  textAt,
} from "../../provider/core";
import { BIOS_FQDD, MANAGER_FQDDS } from "../whole-server";
import { type Check, differs, held, NO_EXPORT, notTestable, repliesTo } from "./examination";
import { compareValues, EXPORT_CHECKS, LATER_EXPORT_CHECKS } from "./exports";
import { INSTALLING_CHECKS } from "./installing";
import { PREVIEW_CHECKS } from "./previews";

const DISCOVERY: Check = {
  id: "discovery",
  assumption: "Discovery finds the generation, the service tag, the power state and the three actions",
  async run({ server, behaviour }) {
    const { link, manager, system } = server.idrac;
    const root = await link.readOptional(SERVICE_ROOT);
    const resource = await link.readOptional(manager.path);
    const actions = Object.keys(at(resource, "Actions", "Oem") ?? {});
    behaviour.managerId = lastSegment(manager.path);
    const found = {
      "the generation": /\d+G/.test(textAt(resource, "Model") ?? ""),
      "the service tag": system.serviceTag !== "",
      "the power state": system.powerState !== undefined,
      "the actions": actions.filter((key) => /#OemManager\.\w+SystemConfiguration/.test(key)).length >= 3,
      "the login URL": linkAt(root, "Links", "Sessions") !== undefined,
    };
    const missing = Object.entries(found).flatMap(([what, isFound]) => (isFound ? [] : [what]));
    return missing.length === 0 ? held(`iDRAC${manager.generation}`) : differs(`not stated: ${missing.join(", ")}`);
  },
};

const JOB_LIST: Check = {
  id: "job-list",
  assumption: "The job list shows our jobs as finished, and none of them as an import",
  async run(examination) {
    const { server, traffic, behaviour } = examination;
    const queue = await readQueue(server.idrac, server.idrac.link.pace.forJob());
    if (queue === undefined) return differs("the job list is not served");
    const members = repliesTo(examination, /\$expand/).flatMap((page) => listAt(page, "Members"));
    if (queue.ids.size > 0) behaviour.expand = members.some((member) => at(member, "JobState") !== undefined);
    const ours = traffic.flatMap(({ outcome }) =>
      outcome instanceof Error || outcome.status !== 202 || !outcome.location ? [] : [lastSegment(outcome.location)],
    );
    if (ours.length === 0) return notTestable("we made no job");
    const right = queue.jobs.filter((job) => ours.includes(job.id) && isFinished(job) && !isImport(job));
    const detail = `${right.length} of our ${new Set(ours).size} jobs, among ${queue.ids.size}`;
    return right.length === new Set(ours).size ? held(detail) : differs(`only ${detail}`);
  },
};

function registryCheck(id: string, what: string, fqdds: readonly string[], isOnIdrac8: boolean): Check {
  return {
    id,
    assumption: `The ${what} registry is served, and lists the export's values among its choices`,
    async run(examination) {
      const { idrac } = examination.server;
      const registry = await readRegistry(idrac, fqdds);
      examination.registry = new Map([...examination.registry, ...registry]);
      if (registry.size === 0) {
        return isOnIdrac8 || idrac.manager.generation > 8 ? differs("not served") : notTestable("iDRAC8 has none");
      }
      if (examination.exported === undefined) return NO_EXPORT;
      const choices = liveStateOf(examination.exported)
        .all()
        .flatMap(({ fqdd, name, value }) => {
          const listed = registry.get(fqdd)?.definitions.get(name)?.choices ?? [];
          const isListed = listed.some((choice) => choice.value === value.trim());
          return listed.length === 0 || value === "" ? [] : [{ name, isListed }];
        });
      const unlisted = choices.filter(({ isListed }) => !isListed).map(({ name }) => name);
      return unlisted.length === 0 ? held(`${choices.length} choices`) : differs(`not listed: ${firstFew(unlisted)}`);
    },
  };
}

const VALUES_BY_GET: Check = {
  id: "get-values",
  assumption: "Plain GETs give the same values as the export",
  async run({ server, exported }) {
    if (exported === undefined) return NO_EXPORT;
    const read = await readAttributes(
      server.idrac,
      allComponents(exported).map(({ fqdd }) => ({ fqdd })),
    );
    const expected = server.idrac.manager.generation > 8 ? [BIOS_FQDD, "iDRAC.Embedded.1"] : [BIOS_FQDD];
    const missing = expected.filter((fqdd) => !read.components.some((component) => component.fqdd === fqdd));
    return missing.length > 0 ? differs(`no values for ${missing.join(", ")}`) : compareValues(exported, read);
  },
};

/** In the order in which they run. None of them changes anything. */
export const CHECKS: readonly Check[] = [
  DISCOVERY,
  ...EXPORT_CHECKS,
  ...PREVIEW_CHECKS,
  ...LATER_EXPORT_CHECKS,
  JOB_LIST,
  registryCheck("bios-registry", "BIOS", [BIOS_FQDD], true),
  registryCheck("manager-registry", "manager", MANAGER_FQDDS, false),
  VALUES_BY_GET,
  ...INSTALLING_CHECKS,
];
