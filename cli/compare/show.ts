import { count, firstFew, keyOf, showValue } from "../../provider/core";
import { inColumns } from "../columns";
import { groupBy } from "../groups";
import type { Line } from "../output";
import type { NotRead } from "./read-only";
import type { Differences, Spread } from "./differences";

const MOST_SERVERS_NAMED = 12;
const MOST_OF_A_MAJORITY_NAMED = 4;
const MOST_SETTINGS_NAMED = 2;

export function differencesAsJson(differences: Differences, showsAll: boolean): object {
  const { differing, serverSpecific, missing, notCompared } = differences;
  const inFull = ({ fqdd, name, values, absent }: Spread): object => ({
    fqdd,
    name,
    values: Object.fromEntries(values.map(({ value, servers }) => [value, servers])),
    ...(absent.length > 0 && { absent }),
  });
  return {
    differences: [...differing, ...(showsAll ? serverSpecific : [])].map(inFull),
    serverSpecific: serverSpecific.map(({ fqdd, name }) => ({ fqdd, name })),
    missing: missing.map(inFull),
    notCompared,
  };
}

export function differencesAsLines(
  differences: Differences,
  servers: number,
  showsAll: boolean,
  notRead: readonly NotRead[],
): Line[] {
  const { differing, serverSpecific, missing, notCompared } = differences;
  const shown = showsAll ? [...differing, ...serverSpecific, ...missing] : differing;
  const [heading, ...rows] = inColumns([
    ["SETTING", "VALUE", "SERVERS"],
    ...shown.flatMap((spread) => rowsOf(spread, showsAll)),
  ]);
  const found = differing.length === 0 ? "no setting has different values" : count(differing.length, "difference");
  const verdict = notRead.length === 0 ? found : `${found} in what could be read`;
  const notes = [
    ...describeNotRead(notRead),
    ...(showsAll ? [] : describeMissing(missing)),
    ...(showsAll || serverSpecific.length === 0
      ? []
      : [`Not shown: ${count(serverSpecific.length, "server-specific setting")}, such as names and addresses.`]),
    ...(notCompared.length === 0 ? [] : [`Not compared: ${count(notCompared.length, "secret")} that exports mask.`]),
    ...(!showsAll && serverSpecific.length + missing.length > 0 ? ["Add --all to see every row in full."] : []),
  ];
  return [
    ...(rows.length === 0 ? [] : [{ text: heading ?? "", style: "bold" } as const, ...rows, ""]),
    { text: `${count(servers, "server")}: ${verdict}`, style: "bold" },
    ...notes,
  ];
}

function rowsOf(spread: Spread, showsAll: boolean): string[][] {
  const isMajority = ({ length }: readonly string[]): boolean => length * 2 > total;
  const total = spread.values.reduce((sum, { servers }) => sum + servers.length, spread.absent.length);
  const who = (servers: readonly string[]): string => {
    const most = showsAll ? Infinity : isMajority(servers) ? MOST_OF_A_MAJORITY_NAMED : MOST_SERVERS_NAMED;
    return `${servers.length}: ${firstFew(servers, most)}`;
  };
  const cells = [
    ...spread.values.map(({ value, servers }) => [showValue(value, false), who(servers)]),
    ...(spread.absent.length === 0 ? [] : [["(no such setting)", who(spread.absent)]]),
  ];
  return cells.map((row, index) => [index === 0 ? keyOf(spread) : "", ...row]);
}

function describeNotRead(notRead: readonly NotRead[]): string[] {
  return [...groupBy(notRead, ({ parts }) => parts.join(", "))].map(([parts, group]) => {
    const names = group.map(({ server }) => server);
    return `Not read on ${firstFew(names, MOST_OF_A_MAJORITY_NAMED)}: ${parts}.`;
  });
}

function describeMissing(missing: readonly Spread[]): string[] {
  return [...groupBy(missing, ({ absent }) => JSON.stringify(absent)).values()].map((spreads) => {
    const settings = `${count(spreads.length, "setting")} (${firstFew(spreads.map(keyOf), MOST_SETTINGS_NAMED)})`;
    return `Missing on ${firstFew(spreads[0].absent, MOST_OF_A_MAJORITY_NAMED)}: ${settings}.`;
  });
}
