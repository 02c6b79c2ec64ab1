import { describeUpdate } from "../plan/firmware/describe";
import { isLockdownSwitch } from "../plan/lockdown";
import { changeLines } from "../plan/patterns/grouping";
import { isDirectorySetting } from "../plan/rules/directories";
import { describeOverride } from "./describe";
import type { PlanDocument, ReportedChange, ReportedServer } from "./document";
import { describeDropped, differingAmong, DROPPED } from "./dropped";
import { apartFromHost, exactly, grouped, type Section } from "./groups";

type LinesOf = (server: ReportedServer) => readonly string[];

/** A blocked server's dangers are shown too: one argument more would let them through. */
function dangers(lineOf: (change: ReportedChange) => string | undefined): LinesOf {
  return ({ changes, state }) =>
    changes.flatMap((change) => lineOf(change) ?? []).map((line) => (state === "refused" ? `(blocked) ${line}` : line));
}

const dataLoss = dangers(({ destroys, name, fqdd }) => {
  if (destroys === null) return undefined;
  return `DESTROYS ${destroys}, by ${destroys.includes(fqdd) ? name : `${fqdd}/${name}`}`;
});

const lostAccess = dangers(({ network, endsAccess, removesAccount, text }) => {
  if (removesAccount !== null) return `deletes, renames or disables the account "${removesAccount}": ${text}`;
  return network || endsAccess ? text : undefined;
});

const bootChanges = dangers(({ mayNotBoot, text }) => (mayNotBoot ? text : undefined));

const bootDevices = dangers(({ setsBootDevice, text }) => (setsBootDevice ? text : undefined));

const accountChanges = dangers(({ changesAccount, resetsPassword, name, text }) => {
  if (changesAccount === null || resetsPassword) return undefined;
  const what = isDirectorySetting(name)
    ? "changes who can log in through a directory"
    : "creates or changes an account";
  return `${what}: ${text}`;
});

const passwordResets = dangers(({ resetsPassword, fqdd, name }) =>
  resetsPassword ? `${fqdd}/${name} differs on the server, and is set back` : undefined,
);

const unlockings = dangers((change) =>
  change.kind === "action" && isLockdownSwitch(change) ? change.text : undefined,
);

const updates = dangers(describeUpdate);

function notesOf(...wanted: ReportedServer["state"][]): LinesOf {
  return ({ state, note }) => (wanted.includes(state) && note !== null ? [note] : []);
}

const RESTART_TIMES = { window: "in the restart window", canary: "after the canary" };

const restarts: LinesOf = ({ restart, state, shutdownType, restartWaitsFor }) =>
  restart === "now" && state !== "refused"
    ? [[shutdownType, "restart", restartWaitsFor && RESTART_TIMES[restartWaitsFor]].filter(Boolean).join(" ")]
    : [];

const powerCuts: LinesOf = ({ powersOff, state }) =>
  powersOff && state !== "refused" ? ["the host is powered off, and left off"] : [];

const unreachable: LinesOf = (server) => notesOf("unreachable")(server).map((note) => `${server.host}: ${note}`);

const staged: LinesOf = (server) => {
  if (server.restart !== "later" || server.state === "refused") return [];
  return server.state === "staged" ? notesOf("staged")(server) : ["will be staged until the host's next restart"];
};

const untilWindow: LinesOf = ({ restartWaitsFor, reasons }) =>
  restartWaitsFor === "window" ? [reasons[0] ?? "what needs a restart waits for restartWindow"] : [];

const untilCanary: LinesOf = ({ state, restartWaitsFor, reasons }) =>
  state === "deferred" && restartWaitsFor !== "window" ? reasons.slice(0, 1) : [];

const incomplete: LinesOf = (server) =>
  server.reasons.length > 0 ? server.reasons.slice(server.state === "deferred" ? 1 : 0) : notesOf("incomplete")(server);

const removals: LinesOf = ({ removed }) =>
  removed ? ['no longer declared, so onDelete: "restore" puts back the earlier values'] : [];

const changesIf =
  (isBlocked: boolean): LinesOf =>
  ({ changes, state }) =>
    (state === "refused") === isBlocked
      ? changeLines(changes, ({ text, source }) => text + describeOverride(source))
      : [];

type Sending = Pick<ReportedServer, "state" | "unverifiable" | "unsent" | "verifiedEarlier"> & {
  readonly changes: readonly { readonly fqdd: string; readonly name: string; readonly declaredFqdd?: string | null }[];
};

/** Whether the next `up` is known to send this unsent value. */
function isDue({ state, changes }: Sending, key: string): boolean {
  return (
    state === "changes" && changes.some(({ fqdd, name, declaredFqdd }) => key === `${declaredFqdd ?? fqdd}/${name}`)
  );
}

const EARLIER = "(from an earlier run)";

/** One line for each value that cannot be verified, for the plan of a lone server. */
export function describeUnverifiable(server: Sending): string[] {
  return server.unverifiable.map((key) => {
    if (server.verifiedEarlier.includes(key)) return `${key}: verified earlier; a later change cannot be seen`;
    if (!server.unsent.includes(key)) return `${key}: sent, cannot be verified ${EARLIER}`;
    return `${key}: ${isDue(server, key) ? "will be sent," : "not sent yet, and"} cannot be verified`;
  });
}

const unsentIf =
  (due: boolean): LinesOf =>
  (server) =>
    server.unsent.filter((key) => isDue(server, key) === due);

const sentEarlier: LinesOf = ({ unverifiable, unsent, verifiedEarlier }) =>
  unverifiable
    .filter((key) => !unsent.includes(key) && !verifiedEarlier.includes(key))
    .map((key) => `${key} ${EARLIER}`);

const remarks: LinesOf = (server) => [...server.warnings, ...notesOf("changes", "inSync")(server)];

/** In the order in which a reviewer should meet them. */
const SECTIONS: readonly (Omit<Section, "groups"> & { readonly linesOf: LinesOf })[] = [
  { icon: "🔴", title: "Danger: data loss", layout: "list", linesOf: dataLoss },
  { icon: "🔴", title: "Danger: network and access", layout: "list", linesOf: lostAccess },
  { icon: "🟠", title: "Danger: the host may not boot", layout: "list", linesOf: bootChanges },
  { icon: "🟠", title: "Danger: one-time boot or first boot device", layout: "list", linesOf: bootDevices },
  { icon: "🟠", title: "Danger: accounts", layout: "list", linesOf: accountChanges },
  { icon: "🟠", title: "Danger: password set back", layout: "list", linesOf: passwordResets },
  { icon: "🟠", title: "Danger: System Lockdown is turned off", layout: "list", linesOf: unlockings },
  { icon: "🟠", title: "Danger: firmware", layout: "list", linesOf: updates },
  { icon: "🟠", title: "Danger: power off", layout: "list", linesOf: powerCuts },
  { icon: "🟠", title: "Danger: restart", layout: "list", linesOf: restarts },
  { icon: "🟠", title: "Danger: not checked", layout: "list", isMessages: true, linesOf: notesOf("notChecked") },
  { icon: "⛔", title: "Blocked", layout: "list", isMessages: true, linesOf: ({ problems }) => problems },
  { icon: "❓", title: "Unreachable", layout: "list", isMessages: true, linesOf: unreachable },
  { title: "Incomplete: up does not repair this", layout: "list", isMessages: true, linesOf: incomplete },
  { title: "Removed", layout: "list", linesOf: removals },
  { title: "Changes", layout: "block", linesOf: changesIf(false) },
  { title: "Changes that wait for a restart", layout: "list", isMessages: true, linesOf: staged },
  { title: "Deferred to the restart window", layout: "list", isMessages: true, linesOf: untilWindow },
  { title: "Deferred until a canary is done", layout: "list", isMessages: true, linesOf: untilCanary },
  { title: "Changes on blocked servers, not sent", layout: "block", linesOf: changesIf(true) },
  { title: "Will be sent, cannot be verified", layout: "block", linesOf: unsentIf(true) },
  { title: "Not sent yet, and cannot be verified", layout: "block", linesOf: unsentIf(false) },
  { title: "Sent, cannot be verified", layout: "block", linesOf: sentEarlier },
  {
    title: "Verified earlier; a later change cannot be seen",
    layout: "block",
    linesOf: (each) => each.verifiedEarlier,
  },
  { title: "Warnings", layout: "list", isMessages: true, linesOf: remarks },
  { title: "Skipped", layout: "list", isMessages: true, linesOf: notesOf("skipped") },
];

/** The sections that have something to say. */
export function sectionsOf({ servers, warnings, noLongerManaged }: PlanDocument): Section[] {
  const sections = SECTIONS.map(({ linesOf, ...section }) => {
    const ofTheRun = linesOf === remarks && warnings.length > 0 ? [{ names: [], lines: warnings }] : [];
    const groups = grouped(servers, linesOf, section.isMessages ? apartFromHost : exactly);
    return { ...section, groups: [...ofTheRun, ...groups] };
  });
  const names = noLongerManaged.map(({ name }) => name);
  const lines = ["no longer declared. Its values stay as they are, and drift is no longer checked"];
  const groups = names.length > 0 ? [{ names, lines }] : [];
  const unmanaged: Section = { title: "No longer managed", layout: "list", groups };
  const differs = differingAmong(servers.flatMap(({ dropped }) => dropped));
  const left = grouped(servers, ({ dropped }) => describeDropped(dropped, differs), exactly);
  const dropped: Section = { title: DROPPED, layout: "list", groups: left };
  return [...sections, dropped, unmanaged].filter(({ groups }) => groups.length > 0);
}

/** Each count of the summary with its words. Markdown shows those marked `always` even when they are 0. */
const COUNTS: readonly { key: keyof PlanDocument["summary"]; words: string; always?: boolean }[] = [
  { key: "toChange", words: "to change", always: true },
  { key: "toRestart", words: "to restart", always: true },
  { key: "toPowerOff", words: "to power off" },
  { key: "refused", words: "blocked", always: true },
  { key: "unreachable", words: "unreachable", always: true },
  { key: "inSync", words: "in sync", always: true },
  { key: "incomplete", words: "incomplete" },
  { key: "deferred", words: "deferred" },
  { key: "staged", words: "staged" },
  { key: "notChecked", words: "not checked" },
  { key: "skipped", words: "skipped" },
];

/** Such as "2 to change, 1 to restart, 197 in sync". */
export function countsOf({ summary }: PlanDocument, { withZeros }: { withZeros: boolean }): string {
  return COUNTS.filter(({ key, always }) => summary[key] > 0 || (always && withZeros))
    .map(({ key, words }) => `${summary[key]} ${words}`)
    .join(", ");
}
