import {
  declare,
  exportLocally,
  firstFew,
  isKind,
  keyOf,
  liveStateOf,
  makePlan,
  parseExport,
  type Profile,
  type ProfileFormat,
  sameValue,
  secrecyOf,
} from "../../provider/core";
import { type Check, differs, type Examination, held, NO_EXPORT, notTestable, type Verdict } from "./examination";

async function exportOf(examination: Examination, targets: string[], format: ProfileFormat = "XML"): Promise<Profile> {
  const { server } = examination;
  return parseExport(server, await exportLocally(server.idrac, { format, targets, use: "Default" }, server.onProgress));
}

/** Compares the attributes that both have. XML turns line breaks into spaces, so white space does not count. */
export function compareValues(exported: Profile, other: Profile): Verdict {
  const live = liveStateOf(exported);
  const flat = (value: string): string => value.replace(/\s+/g, " ").trim();
  const common = liveStateOf(other)
    .all()
    .filter(({ fqdd, name }) => live.get(fqdd, name) !== undefined && secrecyOf(name) === undefined);
  const unequal = common.filter(
    ({ fqdd, name, value }) => !sameValue(name, flat(value), flat(live.value(fqdd, name) ?? "")),
  );
  if (common.length === 0) return differs("they have no attribute in common");
  return unequal.length === 0
    ? held(`${common.length} values are equal`)
    : differs(`not equal: ${firstFew(unequal.map(keyOf))}`);
}

/** The client changes to the other form by itself after a refusal, which is how a refusal shows. */
function targetForm(form: "string" | "array", words: string): Check {
  return {
    id: `target-${form}`,
    assumption: `A target given as ${words} is accepted, or refused in a way that we recognise`,
    async run(examination) {
      const { dialect } = examination.server.idrac.manager;
      const working = dialect.targetAsArray;
      dialect.targetAsArray = form === "array";
      try {
        const { components } = await exportOf(examination, ["BIOS"]);
        const isAccepted = dialect.targetAsArray === (form === "array");
        const other = form === "array" ? "string" : "array";
        examination.behaviour.targetForm = isAccepted ? (examination.behaviour.targetForm ?? "both") : other;
        const strangers = components.filter(({ fqdd }) => !fqdd.startsWith("BIOS.")).length;
        if (strangers > 0) return differs(`an export of BIOS held ${strangers} other components`);
        if (isAccepted) return held("accepted");
        const isExpected = (examination.server.idrac.manager.generation === 10) === (form === "string");
        return isExpected ? held("refused") : differs("refused, though it is the form that we send first");
      } finally {
        dialect.targetAsArray = working;
      }
    },
  };
}

export const EXPORT_CHECKS: readonly Check[] = [
  {
    id: "export-xml",
    assumption: "An XML export of everything is delivered, and can be read",
    async run(examination) {
      examination.exported = await exportOf(examination, ["ALL"]);
      return held(`${liveStateOf(examination.exported).all().length} attributes`);
    },
  },
  {
    id: "export-json",
    assumption: "A JSON export has the same values",
    async run(examination) {
      const { behaviour, server } = examination;
      const { actions, quirks } = server.idrac.manager;
      const isOffered = actions.export.allowed.ExportFormat?.includes("JSON") ?? !quirks.includes("mayLackJson");
      behaviour.jsonExport = isOffered;
      if (!isOffered) return notTestable("this firmware does not offer JSON");
      const json = await exportOf(examination, ["ALL"], "JSON").catch((error: unknown) => {
        if (isKind(error, "refused", "failed")) behaviour.jsonExport = "listedButRefused";
        throw error;
      });
      if (examination.exported !== undefined) return compareValues(examination.exported, json);
      examination.exported = json;
      return notTestable("JSON works, but there is no XML export to compare it with");
    },
  },
  targetForm("string", "text"),
  targetForm("array", "a list"),
  {
    id: "own-export",
    assumption: "The server's own export plans no change",
    run({ exported, server }) {
      if (exported === undefined) return NO_EXPORT;
      const { declaration, flaws } = declare({ profile: exported, overlay: [] });
      const serviceTags = [server.idrac.system.serviceTag, exported.serviceTag ?? ""].filter(Boolean);
      const { changes, problems } = makePlan({ declaration, live: liveStateOf(exported), serviceTags });
      const errors = flaws.length + problems.length;
      if (changes.length > 0) return differs(`it plans ${firstFew(changes.map(keyOf))}`);
      return errors === 0
        ? held(`${declaration.settings.length} settings`)
        : differs(`it is blocked by ${errors} errors`);
    },
  },
];

/** These come after the iDRAC preview jobs. */
export const LATER_EXPORT_CHECKS: readonly Check[] = [
  {
    id: "several-targets",
    assumption: "One export can name several targets",
    async run(examination) {
      if (!examination.server.idrac.manager.takesSeveralTargets)
        return notTestable("we never ask this firmware for that");
      examination.behaviour.multipleTargets = false;
      const profile = await exportOf(examination, ["IDRAC", "BIOS"]);
      const hasBoth = ["iDRAC.", "BIOS."].every((start) =>
        profile.components.some(({ fqdd }) => fqdd.startsWith(start)),
      );
      if (!hasBoth) return differs("one of the two targets is missing from the export");
      examination.behaviour.multipleTargets = true;
      examination.exportedLater = profile;
      return held();
    },
  },
  {
    id: "preview-changes-nothing",
    assumption: "iDRAC preview jobs change nothing",
    async run(examination) {
      const { exported, previewed } = examination;
      if (exported === undefined || previewed.length === 0) return notTestable("no iDRAC preview job ran");
      const before = liveStateOf(exported);
      const after = liveStateOf(examination.exportedLater ?? (await exportOf(examination, ["ALL"])));
      const changed = previewed.filter(({ fqdd, name }) => before.value(fqdd, name) !== after.value(fqdd, name));
      return changed.length === 0 ? held() : differs(`changed: ${firstFew(changed.map(keyOf))}`);
    },
  },
];
