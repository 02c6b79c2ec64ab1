/** Reads a server for `adopt`, and finds out whether its values are about to change. */
import {
  blocksExports,
  describeGap,
  isConfigurationJob,
  type Profile,
  readQueue,
  readRegistry,
  type Server,
  unfinishedJobs,
  waysAround,
} from "../../provider/core";
import { BIOS_FQDD, gapsIn, readServer, readServerByGet } from "../whole-server";

/** Why a server's values are not the ones to keep it at. */
export interface Unsettled {
  /** A sentence for the user, and for a comment in the program. */
  readonly cause: string;
  /** Why there is no export. The values then come from plain GETs, and are not all. */
  readonly obstacle?: string;
}

export async function readToAdopt(
  server: Server,
  target: readonly string[],
): Promise<{ profile: Profile; gaps?: string[]; unsettled?: Unsettled }> {
  try {
    const { profile, gaps } = await withGapsFilled(server, await readServer(server, target), target);
    // Some firmware exports while a job waits for a restart, and shows the values from before that job.
    const cause = await describePendingJobs(server);
    return { profile, gaps, unsettled: cause === undefined ? undefined : { cause } };
  } catch (error) {
    if (!blocksExports(error)) throw error;
    const profile = await readWritable(server, target);
    if (profile.components.length === 0) throw error;
    const partial = "The iDRAC refused an export, so only some of the settings were read.";
    const cause = [await describePendingJobs(server), partial].filter(Boolean).join(" ");
    return { profile, unsettled: { cause, obstacle: server.redactor.clean(error.reason) } };
  }
}

/** `gaps` has a warning for each component that the export lacks. */
async function withGapsFilled(
  server: Server,
  exported: Profile,
  target: readonly string[],
): Promise<{ profile: Profile; gaps: string[] }> {
  const lacking = gapsIn(exported, target);
  const { components = [] } = lacking.includes(BIOS_FQDD) ? await readWritable(server, [BIOS_FQDD]) : {};
  const gaps = lacking.map((fqdd) => {
    const amount = components.some((component) => component.fqdd === fqdd) ? "Only some" : "None";
    return `${amount} of the settings of ${fqdd} were adopted. ${describeGap(fqdd)} Then run adopt again.`;
  });
  return { profile: { ...exported, components: [...exported.components, ...components] }, gaps };
}

async function describePendingJobs({ idrac, redactor }: Server): Promise<string | undefined> {
  const jobs = unfinishedJobs(await readQueue(idrac, idrac.link.pace.forJob())).filter(isConfigurationJob);
  if (jobs.length === 0) return undefined;
  const ids = redactor.clean(jobs.map(({ id }) => id).join(", "));
  return `Job ${ids} had not run yet, so these are the values from before it. ${redactor.clean(waysAround(idrac.link.reach, jobs))}`;
}

/** A GET also shows what no import can set. Only the registry tells the two apart. */
async function readWritable(server: Server, target: readonly string[]): Promise<Profile> {
  const profile = await readServerByGet(server, target);
  const registry = await readRegistry(
    server.idrac,
    profile.components.map(({ fqdd }) => fqdd),
  );
  const components = profile.components.map((component) => ({
    ...component,
    attributes: component.attributes.filter(({ name }) => {
      const definition = registry.get(component.fqdd)?.definitions.get(name);
      return definition !== undefined && !definition.readOnly && !definition.hidden;
    }),
  }));
  return { ...profile, components: components.filter(({ attributes }) => attributes.length > 0) };
}

/** Of what plain GETs show, only the BIOS's settings are sure to be in an export too. */
export function isBios({ fqdd }: { readonly fqdd: string }): boolean {
  return fqdd === BIOS_FQDD;
}

/** The next step, where the values come from plain GETs. */
export function describeObstacle(obstacle: string): string {
  return `${obstacle} Only some of its settings were adopted. Run adopt again once it allows an export.`;
}
