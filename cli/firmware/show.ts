import { count, type Device, devicesFor, firstFew } from "../../provider/core";
import { inColumns } from "../columns";
import { groupBy } from "../groups";
import type { Line } from "../output";
import type { Catalog } from "./catalog";
import type { Block } from "./entries";
import { type Behind, type Judged, showSystemId, URGENCIES, type Verdict } from "./judge";
import { type Installed, type Inventory, isOdd, labelFor, likeness, serversAmong, spreadsOf } from "./rack";

const MOST_NAMED = 12;
const MOST_OF_MANY_NAMED = 3;

const bold = (text: string): Line => ({ text, style: "bold" });

function who(servers: readonly string[], most = servers.length > MOST_NAMED ? MOST_OF_MANY_NAMED : MOST_NAMED): string {
  return `${servers.length}: ${firstFew(servers, most)}`;
}

/** Each row starts with its model, which is printed once as a heading. One server needs no last column. */
function table(title: string, headings: string[], all: readonly string[][], isOne: boolean): Line[] {
  if (all.length === 0) return [];
  const rows = [...groupBy(all, ([model = ""]) => model).values()].flat();
  const cells = [[...headings, "SERVERS"], ...rows.map((row) => row.slice(1))];
  const [heading, ...lines] = inColumns(cells.map((row) => (isOne ? row.slice(0, -1) : row)));
  const body = lines.flatMap((line, index) => {
    const model = rows[index]?.[0];
    return [...(model === rows[index - 1]?.[0] ? [] : [model || "Unknown model"]), `  ${line}`];
  });
  return [bold(title), { text: `  ${heading}`, style: "dim" }, ...body, ""];
}

export function versionsAsLines(servers: readonly Inventory[]): Line[] {
  const spreads = spreadsOf(servers);
  const isOne = servers.length === 1;
  const sizes = groupBy(servers, ({ model }) => model);
  const rowsOf = (odd: boolean): string[][] =>
    spreads
      .filter((spread) => isOdd(spread) === odd)
      .flatMap(({ model, device, versions }) =>
        versions.map(({ version, servers: names }, index) => {
          const isAll = names.length > 1 && names.length === sizes.get(model)?.length;
          const most = odd && index < versions.length - 1 ? MOST_NAMED : MOST_OF_MANY_NAMED;
          return [model, index === 0 ? device : "", version, isAll ? `all ${names.length}` : who(names, most)];
        }),
      );
  const odd = spreads.filter(isOdd).length;
  const headings = ["DEVICE", "VERSION"];
  return [
    ...table("Different versions", headings, rowsOf(true), isOne),
    ...table(odd === 0 ? "Installed versions" : "Other versions", headings, rowsOf(false), isOne),
    bold(
      `${count(servers.length, "server")}: ${odd === 0 ? "no difference" : count(odd, "difference")} among like devices`,
    ),
  ];
}

interface Found<Kind extends Verdict = Verdict> extends Installed {
  readonly verdict: Kind;
}

function withStatus<Status extends Verdict["status"]>(
  servers: readonly Judged[],
  status: Status,
): Found<Verdict & { status: Status }>[] {
  return servers
    .flatMap((server) => [...server.verdicts].map(([device, verdict]): Found => ({ server, device, verdict })))
    .filter((found): found is Found<Verdict & { status: Status }> => found.verdict.status === status)
    .sort((left, right) => left.server.model.localeCompare(right.server.model));
}

/** Why the entries do not bring the device to the newest version. Empty if they do. */
function remarkOn({ server, device, verdict: { reason, pick } }: Found<Behind>, blocks: readonly Block[]): string {
  const keys = Object.keys(blocks.find(({ servers }) => servers.includes(server.name))?.firmware ?? {});
  if (pick === undefined) return `${reason}. It has no entry yet.`;
  if (!keys.some((key) => devicesFor(key, server.devices).includes(device)))
    return `it has no entry, because no key tells it from another device. Install ${pick.path} in the iDRAC's web interface.`;
  return reason === undefined
    ? ""
    : `${reason}. The entry has ${pick.version}. Run this command again after the update.`;
}

export function verdictsAsLines(servers: readonly Judged[], blocks: readonly Block[], catalog: Catalog): Line[] {
  const isOne = servers.length === 1;
  const behind = withStatus(servers, "behind");
  const unjudged = withStatus(servers, "notJudged");
  const rank = ({ verdict }: Found<Behind>): number => URGENCIES.indexOf(verdict.urgency);
  const updates = [
    ...groupBy(
      behind.toSorted((left, right) => rank(left) - rank(right)),
      (each) => JSON.stringify([likeness(each), each.device.version, asJson(each.verdict)]),
    ).values(),
  ];
  const behindRows = updates.map((group) => {
    const [{ server, device, verdict }] = group;
    return [server.model, labelFor(group), device.version, verdict.newest, verdict.urgency, who(serversAmong(group))];
  });
  const remarks = groupBy(behind, (each) => likeness(each) + remarkOn(each, blocks));
  const waiting = [...remarks.values()].flatMap((group) => {
    const remark = remarkOn(group[0], blocks);
    return remark ? `${labelFor(group)} on ${firstFew(serversAmong(group), MOST_OF_MANY_NAMED)}: ${remark}` : [];
  });
  const unjudgedRows = [...groupBy(unjudged, (each) => likeness(each) + each.verdict.reason).values()].map((group) => [
    group[0].server.model,
    labelFor(group),
    group[0].verdict.reason,
    who(serversAmong(group), MOST_OF_MANY_NAMED),
  ]);
  const wholly = servers.filter(({ notJudged }) => notJudged !== undefined);
  const whollyRows = [...groupBy(wholly, ({ model, notJudged }) => `${model} ${notJudged}`).values()].map((group) => [
    group[0].model,
    "every device",
    group[0].notJudged ?? "",
    who(group.map(({ name }) => name)),
  ]);
  const urgent = behind.filter(({ verdict }) => verdict.urgency === "urgent").length;
  const unseen = unjudged.length + wholly.flatMap(({ devices }) => devices).length;
  const totals = [
    `${count(behind.length, "device")} behind${urgent > 0 ? ` (${urgent} urgent)` : ""}`,
    `${withStatus(servers, "current").length} up to date`,
    `${unseen} not judged`,
  ];
  return [
    "",
    ...table("Not judged", ["DEVICE", "REASON"], [...whollyRows, ...unjudgedRows], isOne),
    ...table("Behind the catalog", ["DEVICE", "INSTALLED", "CATALOG", "URGENCY"], behindRows, isOne),
    ...waiting,
    bold(`Catalog${catalog.date && ` of ${catalog.date}`}: ${totals.join(", ")}`),
    ...blocksAsLines(blocks),
  ];
}

/** Each entry is both YAML and TypeScript. */
function blocksAsLines(blocks: readonly Block[]): Line[] {
  if (blocks.length === 0) return [];
  const fields = (entry: object): string[] =>
    Object.entries(entry).map(([name, value]) => `${name}: ${JSON.stringify(value)}`);
  return [
    "",
    "# In the server file, paste each block into the fleet or the server that it names.",
    "# In TypeScript, put the entries in firmware: { }, with a comma after each.",
    ...blocks.flatMap(({ model, servers, firmware, notes }) => [
      "",
      `# ${model}: ${firstFew(servers, MOST_NAMED, () => "--json names all")}`,
      ...notes.map((note) => `# ${note}`),
      "firmware:",
      ...Object.entries(firmware).map(
        ([key, entry]) =>
          `  ${/^(BIOS|iDRAC|CPLD)$/.test(key) ? key : JSON.stringify(key)}: { ${fields(entry).join(", ")} }`,
      ),
    ]),
  ];
}

function asJson(verdict: Verdict): object {
  if (verdict.status !== "behind") return verdict;
  const { pick, ...rest } = verdict;
  return { ...rest, installable: pick?.version ?? null };
}

export function versionsAsJson(servers: readonly (Inventory & Partial<Judged>)[]): object {
  return {
    servers: servers.map(({ name, host, model, systemId, devices, verdicts, notJudged }) => {
      const deviceAsJson = (device: Device): object => {
        const verdict = verdicts?.get(device);
        return { fqdd: device.fqdd, name: device.name, version: device.version, catalog: verdict && asJson(verdict) };
      };
      const id = systemId === undefined ? null : showSystemId(systemId);
      return { name, host, model, systemId: id, notJudged, devices: devices.map(deviceAsJson) };
    }),
    differences: spreadsOf(servers).filter(isOdd),
  };
}
