/** Differences that only making a virtual disk anew would repair. That needs the disk's digest entry. */
import { keyOf } from "../attribute-id";
import type { Layout } from "../history";
import { controllerOf } from "../rules/components";
import { sameValue } from "../rules/values";
import type { Declared, Drift, Facts } from "../types";
import { adviceToName, areNamedByDigest } from "./allowed-loss";
import { describeDisk, disksOf, fits, LEVEL, MEMBERS, sameMembers, sharesMember } from "./layout";
import type { DiskMatch } from "./pairing";

/** Fixed when a virtual disk is created. */
export const GEOMETRY: ReadonlySet<string> = new Set(["Size", "StripeSize", "SpanDepth", "SpanLength", "T10PIStatus"]);

/** Turns each disk that has drifted into one to create, where `allowDataLoss` names by digest all that this destroys. */
export function withRebuilds(facts: Facts, matches: readonly DiskMatch[]): DiskMatch[] {
  return matches.map((match) => {
    if (match.state === "new" || differences(facts, match).length === 0) return match;
    const rebuilds = costOfRebuild(facts, match, matches);
    if (!areNamedByDigest(facts, rebuilds)) return match;
    const replaces = facts.history.layouts.filter(({ fqdd }) => fqdd === match.wanted.fqdd);
    return { wanted: match.wanted, state: "new", replaces, rebuilds };
  });
}

/** How a declared disk differs from the server's, with the entries that rebuild it. */
export function layoutDrift(facts: Facts, match: DiskMatch, matches: readonly DiskMatch[]): Drift[] {
  const drift = differences(facts, match);
  if (drift.length === 0) return [];
  const advice = adviceToName(facts, costOfRebuild(facts, match, matches));
  const toRebuild = advice && ` To destroy what is there and create the disk as declared, ${advice}.`;
  const toCreate = match.state === "lost" ? " To create it, run up without it, then declare it again." : "";
  return drift.map((each) => ({ ...each, message: each.message + (toRebuild ?? toCreate) }));
}

function differences(facts: Facts, match: DiskMatch): Drift[] {
  const { declared, live } = facts;
  const { wanted } = match;
  if (match.state === "new") return [];
  if (match.state === "lost") {
    const [absent, again] = match.earlier.isUnmatched ? ["not", "now"] : ["no longer", "again"];
    const message = `${describeDisk(declared, wanted)} is ${absent} on the server. It is not created ${again}, since its disks may hold data.`;
    return [{ fqdd: wanted.fqdd, name: wanted.members.length > 0 ? MEMBERS : LEVEL, actual: "", message }];
  }
  const { disk } = match;
  const hasOtherMembers = wanted.members.length > 0 && disk.members.length > 0 && !sameMembers(wanted, disk);
  if (!hasOtherMembers) return declared.of(wanted.fqdd).flatMap((entry) => geometryDrift(facts, entry, disk.fqdd));

  const [asDeclared, asFound] = [describeDisk(declared, wanted), describeDisk(live, disk)];
  const isSpare = match.state === "kept" && fits(wanted, disk) && wanted.members.length === disk.members.length;
  const message = isSpare
    ? `${asDeclared} is now ${asFound}: a spare may have taken over. It is left as it is. To keep it, declare the ` +
      "members that it has now. First remove from allowDataLoss what nothing needs: if the controller copies back " +
      "to the old member, such an entry would let up delete the disk."
    : `${asDeclared} is declared, but the server has ${asFound}. It is left as it is. To keep it, declare it as it is.`;
  return [{ fqdd: wanted.fqdd, name: MEMBERS, actual: disk.members.join(", "), message }];
}

/** @param disk The FQDD under which the server shows the entry's disk. */
export function geometryDrift({ live, terms }: Facts, entry: Declared, disk: string): Drift[] {
  const { fqdd, name, value } = entry;
  const actual = GEOMETRY.has(name) ? live.value(disk, name) : undefined;
  if (actual === undefined || sameValue(name, value, actual) || isAbout(Number(value), Number(actual))) return [];
  const message = `${keyOf(entry)} is not applied: ${disk} was created with ${actual}, which is fixed. Declare that, or list it in ${terms.ignore}.`;
  return [{ fqdd, name, actual, message }];
}

/** Controllers round sizes, and 0 leaves the choice to them. */
function isAbout(wanted: number, found: number): boolean {
  return wanted === 0 || found === 0 || Math.abs(wanted - found) <= wanted * 0.02;
}

/** The disk itself and the undeclared disks on its declared members. */
function costOfRebuild({ live }: Facts, match: DiskMatch, matches: readonly DiskMatch[]): Layout[] {
  const { wanted } = match;
  const ofOthers = matches.flatMap((other) => (other !== match && "disk" in other ? other.disk.fqdd : []));
  const lastSeenAs = match.state === "lost" && wanted.members.length === 0 ? match.earlier.seenAs : undefined;
  const own = "disk" in match ? match.disk.fqdd : lastSeenAs;
  const available = disksOf(live, controllerOf(wanted.fqdd)).filter(({ fqdd }) => !ofOthers.includes(fqdd));
  return available.filter((disk) => disk.fqdd === own || sharesMember(wanted, disk));
}
