import {
  forecastOf,
  hasSucceeded,
  type Job,
  type LiveState,
  liveStateOf,
  preview,
  serializeProfile,
  type Setting,
} from "../../provider/core";
import { type Check, differs, type Examination, held, NO_EXPORT, notTestable, type Verdict } from "./examination";

const IDRAC = "iDRAC.Embedded.1";
const BIOS = "BIOS.Setup.1-1";

/** Settings that would do no harm if an iDRAC preview job applied them after all. Each has two valid values. */
type Candidates = Readonly<Record<string, readonly [string, string]>>;

const OF_IDRAC: Candidates = {
  "SSH.1#Timeout": ["1800", "1740"],
  "WebServer.1#Timeout": ["1800", "1740"],
  "NTPConfigGroup.1#NTPMaxDist": ["16", "15"],
  "NTPConfigGroup.1#NTP3": ["ntp.example.com", "ntp2.example.com"],
  "NTPConfigGroup.1#NTP1": ["ntp.example.com", "ntp2.example.com"],
};
const OF_BIOS: Candidates = {
  NumLock: ["On", "Off"],
  MemTest: ["Disabled", "Enabled"],
  ErrPrompt: ["Enabled", "Disabled"],
  LogicalProc: ["Enabled", "Disabled"],
};

/** A setting with the value that unlocks another, and that other. */
const DEPENDENT_PAIRS: readonly { master: string; unlocks: string; dependent: Candidates }[] = [
  { master: "SysProfile", unlocks: "Custom", dependent: { ProcPwrPerf: ["MaxPerf", "OsDbpm"] } },
  ...[4, 3, 2].map((device) => ({
    master: `PxeDev${device}EnDis`,
    unlocks: "Enabled",
    dependent: { [`PxeDev${device}VlanEnDis`]: ["Disabled", "Enabled"] as const },
  })),
];

/** The first candidate that the server has, with a value that it does not have. */
function changeOf(live: LiveState, fqdd: string, candidates: Candidates): Setting[] {
  const [name, values] = Object.entries(candidates).find(([each]) => live.get(fqdd, each) !== undefined) ?? [];
  const value = values?.find((each) => each !== live.value(fqdd, name ?? ""));
  return name === undefined || value === undefined ? [] : [{ fqdd, name, value }];
}

function dependentPair(live: LiveState): Setting[] {
  for (const { master, unlocks, dependent } of DEPENDENT_PAIRS) {
    const isLocked = ![undefined, unlocks].includes(live.value(BIOS, master));
    const change = changeOf(live, BIOS, dependent);
    if (isLocked && change.length > 0) return [{ fqdd: BIOS, name: master, value: unlocks }, ...change];
  }
  return [];
}

interface Probe extends Omit<Check, "run"> {
  /** Of one component. Empty when the server has no setting that fits. */
  readonly settings: (live: LiveState) => Setting[];
  readonly judge: (job: Job, outcome: string, examination: Examination) => Verdict;
}

const isAccepted = (job: Job): boolean => hasSucceeded(job, "preview");

const PROBES: readonly Probe[] = [
  {
    id: "preview-good-value",
    assumption: "An iDRAC preview job accepts a good value, and announces no restart for it",
    settings: (live) => changeOf(live, IDRAC, OF_IDRAC),
    judge(job, outcome, { behaviour }) {
      if (job.results.length > 0 && isAccepted(job)) behaviour.previewResults = "all";
      if (forecastOf(job).restarts) return differs(`${outcome}, with a restart`);
      return job.message.id === "SYS081" && isAccepted(job) ? held(outcome) : differs(outcome);
    },
  },
  {
    id: "preview-bad-value",
    assumption: "An iDRAC preview job rejects a bad value, and names the attribute",
    settings: (live) => changeOf(live, BIOS, OF_BIOS).map((setting) => ({ ...setting, value: "NoSuchValue" })),
    judge(job, outcome, { behaviour }) {
      if (isAccepted(job)) return differs(`${outcome}: accepted`);
      const isNamed = job.results.some(({ failed }) => failed);
      behaviour.previewResults ??= isNamed ? "failures" : "none";
      return isNamed ? held(outcome) : differs(`${outcome}: rejected, with no result for the attribute`);
    },
  },
  {
    id: "preview-unknown-name",
    assumption: "An iDRAC preview job rejects an unknown name",
    settings: () => [{ fqdd: BIOS, name: "NoSuchAttribute", value: "Enabled" }],
    judge(job, outcome, { behaviour }) {
      behaviour.unknownAttributes = isAccepted(job) ? "skipped" : "reported";
      return isAccepted(job) ? differs(`${outcome}: skipped without a word`) : held(outcome);
    },
  },
  {
    id: "preview-dependent-pair",
    assumption: "An iDRAC preview job accepts a locked setting together with the one that unlocks it",
    settings: dependentPair,
    judge(job, outcome, { behaviour }) {
      behaviour.previewResolvesDependencies = isAccepted(job);
      return isAccepted(job) ? held(outcome) : differs(`${outcome}: rejected`);
    },
  },
  {
    id: "preview-bios-change",
    assumption: "An iDRAC preview job accepts a BIOS change, and announces its restart",
    settings: (live) => changeOf(live, BIOS, OF_BIOS),
    judge(job, outcome, { behaviour }) {
      if (!isAccepted(job)) return differs(`${outcome}: rejected`);
      behaviour.previewReportsRestart = forecastOf(job).restarts;
      return behaviour.previewReportsRestart
        ? held(outcome)
        : differs(`${outcome}: accepted, with no word of a restart`);
    },
  },
];

export const PREVIEW_CHECKS: readonly Check[] = PROBES.map(({ id, assumption, settings: choose, judge }) => ({
  id,
  assumption,
  async run(examination) {
    const { server, exported } = examination;
    if (exported === undefined) return NO_EXPORT;
    const settings = choose(liveStateOf(exported));
    const fqdd = settings[0]?.fqdd;
    if (fqdd === undefined) return notTestable("this server has none of the settings that we try it with");
    const attributes = settings.map(({ name, value }) => ({ name, value, active: true }));
    const buffer = serializeProfile({ comments: [], components: [{ fqdd, attributes, components: [] }] }, "XML", {
      compact: true,
    });
    const job = await preview(server.idrac, { buffer }, server.onProgress);
    examination.previewed.push(...settings);
    const names = settings.map(({ name }) => name).join(" and ");
    return judge(job, `${job.message.id ?? "no message id"} for ${names}`, examination);
  },
}));
