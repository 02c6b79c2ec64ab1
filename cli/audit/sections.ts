/** What the report says, apart from how it looks. HTML and Markdown both show these sections. */
import { count, keyOf, naturalOrder } from "../../provider/core";
import { describeLastDay } from "../certificate";
import { groupBy } from "../groups";
import { ALWAYS_NOT_COVERED } from "./assemble";
import type { Audit, AuditedServer, AuditedSetting, Finding } from "./types";

/** A plain string is our own wording. Text from a file or a server is always `data`. */
export type Cell = string | number | { readonly data: string } | { readonly mark: Mark };

export type Mark = Audit["result"] | "notRead" | "notApplicable" | "notCovered";

export const MARKS: Readonly<Record<Mark, string>> = {
  passed: "Passed",
  failed: "Failed",
  incomplete: "Incomplete",
  notRead: "Not read",
  notApplicable: "Not applicable",
  notCovered: "Not covered",
};

export interface Section {
  readonly title: string;
  readonly intro: string;
  /** In place of the intro, when there is nothing to list. @default "None." */
  readonly whenEmpty?: string;
  readonly columns: readonly string[];
  readonly rows: readonly (readonly Cell[])[];
  /** A list below the table. */
  readonly points?: readonly Cell[];
}

const data = (text: string): Cell => ({ data: text });
const valueCell = (value: string | null | undefined): Cell =>
  value === "" ? "(empty)" : typeof value === "string" ? data(value) : "(not shown)";

export function headlineOf({ servers, errors }: Audit): string {
  const amount = (result: AuditedServer["result"]): number => servers.filter((each) => each.result === result).length;
  const parts = [
    `${amount("passed")} passed`,
    `${amount("failed")} failed`,
    amount("incomplete") > 0 && `${amount("incomplete")} incomplete`,
    errors.length > 0 && `${errors.length} not read`,
  ];
  return `${count(servers.length + errors.length, "server")}: ${parts.filter(Boolean).join(", ")}`;
}

type Fact = [label: string, value: Cell];

export function factsOf({ date, tool, baseline, settings, allowedAccounts }: Audit): Fact[] {
  const accounts: Fact[] = allowedAccounts ? [["Allowed accounts", data(allowedAccounts.join(", "))]] : [];
  return [
    ["Date", `${date.slice(0, 10)} ${date.slice(11, 19)} UTC`],
    ["Baseline", data(baseline.file)],
    ["SHA-256", data(baseline.sha256)],
    ["Settings", String(settings.length)],
    ...accounts,
    ["Made by", tool],
  ];
}

export function sectionsOf(audit: Audit): Section[] {
  const who = namer(audit);
  const findings = audit.servers.flatMap((server) => server.findings.map((finding) => ({ ...finding, server })));
  const grouped = (result: Finding["result"]): [(typeof findings)[number], ...typeof findings][] => [
    ...groupBy(
      findings.filter((finding) => finding.result === result),
      (finding) => JSON.stringify([keyOf(finding), finding.actual, finding.reason]),
    ).values(),
  ];
  const explained = (result: Finding["result"]): Cell[][] =>
    grouped(result).map((group) => [data(keyOf(group[0])), group[0].reason ?? "", group.length, who(group)]);
  const expected = new Map(audit.settings.map((setting) => [keyOf(setting), setting.expected]));
  const notes = audit.servers.flatMap((server) => server.notes.map((note) => ({ note, server })));
  return [
    {
      title: "Failed settings",
      intro: "Each value that differs from the baseline, and the servers that have it.",
      whenEmpty: noneSeen(audit),
      columns: ["Setting", "Expected", "Found", "Count", "Servers"],
      rows: grouped("failed")
        .sort(([left], [right]) => naturalOrder(keyOf(left), keyOf(right)))
        .map((group) => {
          const key = keyOf(group[0]);
          return [data(key), valueCell(expected.get(key)), valueCell(group[0].actual), group.length, who(group)];
        }),
    },
    ...accountSections(audit, who),
    {
      title: "Not covered",
      intro: "This report says nothing about the following.",
      columns: ["What", "Why", "Count", "Servers"],
      rows: [
        ...audit.errors.map(({ name, error }) => ["The whole server", data(error), 1, data(name)]),
        ...[...groupBy(notes, ({ note }) => note)].map(([note, group]) => ["A part", note, group.length, who(group)]),
        ...explained("notCovered"),
      ],
      points: audit.notCovered.map((point) => (ALWAYS_NOT_COVERED.includes(point) ? point : data(point))),
    },
    serversSection(audit),
    certificatesSection(audit, who),
    {
      title: "All settings",
      intro:
        "The number of servers with each result. A server that no other section names for a setting has passed it.",
      columns: ["Setting", "Expected", "Result", "Passed", "Failed", "Not applicable", "Not covered"],
      rows: audit.settings.map(settingRow),
    },
    {
      title: "Not applicable",
      intro: "Generations and firmware versions have different settings. A misspelt name also ends up here.",
      columns: ["Setting", "Why", "Count", "Servers"],
      rows: explained("notApplicable"),
    },
  ];
}

function noneSeen({ servers, errors }: Audit): string | undefined {
  const hasGap = ({ result, accounts }: AuditedServer): boolean => result === "incomplete" || accounts === null;
  return errors.length > 0 || servers.some(hasGap) ? "None in what could be checked." : undefined;
}

type Namer = (group: readonly { readonly server: AuditedServer }[]) => Cell;

const MOST_NAMED_ONE_BY_ONE = 5;

/** Names servers, but not one by one where a whole model is meant. */
function namer({ servers }: Audit): Namer {
  const models = groupBy(servers, ({ model }) => model);
  return (group) => {
    if (group.length > MOST_NAMED_ONE_BY_ONE && group.length === servers.length) return "All that were read";
    const parts = [...groupBy(group, ({ server }) => server.model)].flatMap(([model, members]) =>
      members.length > MOST_NAMED_ONE_BY_ONE && members.length === models.get(model)?.length
        ? `every ${model}`
        : members.map(({ server }) => server.name),
    );
    return data(parts.sort((left, right) => naturalOrder(left, right)).join(", "));
  };
}

function accountSections(audit: Audit, who: Namer): Section[] {
  const { servers, allowedAccounts } = audit;
  const accounts = servers.flatMap((server) => server.accounts?.map((account) => ({ ...account, server })) ?? []);
  const section = (title: string, intro: string, listed: typeof accounts): Section => ({
    title,
    intro,
    whenEmpty: noneSeen(audit),
    columns: ["Account", "Role", "Count", "Servers"],
    rows: [...groupBy(listed, ({ name, role }) => JSON.stringify([name, role])).values()]
      .sort((left, right) => left.length - right.length)
      .map((group) => [data(group[0].name), data(group[0].role), group.length, who(group)]),
  });
  const all = section("Enabled accounts", "Every enabled local account, the rarest first.", accounts);
  if (allowedAccounts === undefined) return [all];
  const others = accounts.filter(({ name, server }) => server.otherAccounts?.includes(name));
  return [section("Failed accounts", "Each enabled account that is not allowed. It fails its servers.", others), all];
}

function certificatesSection({ servers, date }: Audit, who: Namer): Section {
  const served = servers.flatMap((server) => (server.certificate ? { ...server.certificate, server } : []));
  served.sort((left, right) => left.validTo.localeCompare(right.validTo));
  return {
    title: "Web certificates",
    intro: "What each iDRAC serves. Those that end first come first. They do not count towards the result.",
    columns: ["Last day", "Issuer", "Count", "Servers"],
    rows: [...groupBy(served, ({ lastDay, issuer }) => lastDay + issuer).values()].map((group) => [
      describeLastDay(group[0], Date.parse(date)),
      data(group[0].issuer),
      group.length,
      who(group),
    ]),
  };
}

function settingRow(setting: AuditedSetting): Cell[] {
  const { passed, failed, notApplicable, notCovered } = setting;
  const mark = (["failed", "notCovered", "passed", "notApplicable"] as const).find((each) => setting[each].length > 0);
  const amounts = [passed, failed, notApplicable, notCovered].map(({ length }) => length);
  return [data(keyOf(setting)), valueCell(setting.expected), { mark: mark ?? "notRead" }, ...amounts];
}

const WORST_FIRST: readonly AuditedServer["result"][] = ["failed", "incomplete", "passed"];

function serversSection({ servers, errors }: Audit): Section {
  const read = WORST_FIRST.flatMap((result) => servers.filter((server) => server.result === result));
  return {
    title: "Servers",
    intro: "Those that need attention come first. The numbers count settings.",
    columns: [
      "Server",
      "Host",
      "Service tag",
      "Model",
      "Firmware",
      "Result",
      "Passed",
      "Failed",
      "Not applicable",
      "Not covered",
    ],
    rows: [
      ...errors.map(({ name, host }): Cell[] => [
        data(name),
        data(host),
        "",
        "",
        "",
        { mark: "notRead" },
        "",
        "",
        "",
        "",
      ]),
      ...read.map(({ name, host, serviceTag, model, firmwareVersion, result, counts }): Cell[] => [
        ...[name, host, serviceTag, model, firmwareVersion].map(data),
        { mark: result },
        ...[counts.passed, counts.failed, counts.notApplicable, counts.notCovered],
      ]),
    ],
  };
}
