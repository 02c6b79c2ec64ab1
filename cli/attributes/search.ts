/** Finds attributes by everyday words or by another tool's name, the best match first. */
import { nearMatch, profileSpelling } from "../../provider/core";
import type { Entry } from "./catalog";

/** What administrators say, and Dell's words for it. Letter case, spaces and hyphens do not matter. */
const SYNONYMS: readonly (readonly [said: RegExp, dell: string])[] = [
  [/^(hyperthread(ing|s)?|ht|smt|multithreading)$/, "logical processor"],
  [/^(vt[xd]?|amdv|svm|iommu)$/, "virtualization technology"],
  [/^turboboost$/, "turbo mode"],
  [/^numa$/, "node interleav"],
  [/^wol$/, "wake on lan"],
  [/^(timeserver|timesync)$/, "ntp"],
  [/^tz$/, "time zone"],
  [/^(remotelogging|logserver)$/, "syslog"],
  [/^nameserver$/, "dns"],
  [/^bootorder$/, "boot seq"],
  [/^(powerprofile|performanceprofile)$/, "system profile"],
  [/^(powerloss|powerrestore)$/, "ac power recovery"],
  [/^(kvm|remoteconsole)$/, "virtual console"],
  [/^(e?mailserver|mailrelay)$/, "smtp server"],
  [/^mail$/, "email"],
  [/^(gui|webui|webinterface)$/, "web server"],
  [/^(ip|ipaddress)$/, "ipv4 address"],
  [/^(subnet|subnetmask)$/, "netmask"],
  [/^psu$/, "ps"],
  [/^speed$/, "frequency"],
  [/^cpu$/, "proc"],
  [/^ram$/, "mem"],
];

/** Words of a request that are seldom words of the setting, as in "turn off the turbo". */
const FILLER = /^(a|an|the|how|to|of|for|set|change|turn|switch|on|off|(en|dis)abled?|settings?|options?)$/;

/** Where a word can be found, and what it is worth there. */
const FIELDS: readonly { readonly weight: number; readonly of: (entry: Entry) => string }[] = [
  { weight: 10, of: ({ name }) => name },
  { weight: 8, of: ({ name }) => name.slice(name.indexOf("#") + 1) },
  { weight: 10, of: ({ definition }) => definition?.displayName ?? "" },
  { weight: 3, of: ({ definition }) => definition?.help ?? "" },
  { weight: 3, of: ({ definition }) => definition?.choices.map(({ value }) => value).join(" ") ?? "" },
  { weight: 3, of: ({ fqdd }) => fqdd },
];

export function search(entries: readonly Entry[], query: string): Entry[] {
  const spelling = profileSpelling(query);
  const isNamed = ({ fqdd, name }: Entry): boolean =>
    `${fqdd}/${name}` === query ||
    (name.toLowerCase() === spelling.name.toLowerCase() && (spelling.fqdd ?? fqdd) === fqdd);
  const indexed = entries.map((entry) => ({
    entry,
    fields: FIELDS.map(({ weight, of }) => ({ weight, tokens: tokensOf(of(entry)) })),
  }));
  const phrasings = phrasingsOf(
    query,
    indexed.flatMap(({ fields }) => fields),
  );
  const scored = indexed
    .map(({ entry, fields }) => {
      const score = Math.max(0, ...phrasings.map(({ words, weight }) => weight * scoreOf(fields, words)));
      return { entry, score: isNamed(entry) ? Infinity : score * usefulness(entry) };
    })
    .filter(({ score }) => score > 0)
    .sort((left, right) => right.score - left.score || 0);
  // The same attribute of sixteen users or eight ports must not push the others off the screen.
  const seen = new Map<string, number>();
  const ranked = scored.map(({ entry, score }) => {
    const family = entry.name.replace(/\d+/g, "");
    const earlier = seen.get(family) ?? 0;
    seen.set(family, earlier + 1);
    return { entry, score: score / (1 + earlier / 2) };
  });
  return ranked.sort((left, right) => right.score - left.score || 0).map(({ entry }) => entry);
}

interface Field {
  readonly weight: number;
  readonly tokens: readonly string[];
}

/** The query as it was typed, without its filler, and each of those in Dell's words. */
function phrasingsOf(query: string, fields: readonly Field[]): { words: string[]; weight: number }[] {
  const typed = query
    .split(/[\s.#/]+/)
    .map(squash)
    .filter(Boolean)
    .map((word) => corrected(word, fields));
  const withSynonyms = (words: string[], weight: number): { words: string[]; weight: number }[] =>
    [words, synonymFor(words.join("")) ?? [], words.flatMap((word) => synonymFor(word) ?? word)].map((each) => ({
      words: each,
      weight,
    }));
  const essential = typed.filter((word) => !FILLER.test(word));
  return [...withSynonyms(typed, 1), ...withSynonyms(essential, 0.5)];
}

/** A long word that is found nowhere is taken for a slip, or for a British spelling. */
function corrected(word: string, fields: readonly Field[]): string {
  if (word.length < 7 || FILLER.test(word) || synonymFor(word) !== undefined) return word;
  if (fields.some(({ tokens }) => matchOf(tokens, word) > 0)) return word;
  return nearMatch(word, [...new Set(fields.flatMap(({ tokens }) => tokens))], 1) ?? word;
}

function synonymFor(word: string): string[] | undefined {
  return SYNONYMS.find(([said]) => said.test(word))?.[1].split(" ");
}

/** 0 unless every word is found. Words that stand together count more, and so does a name with little else in it. */
function scoreOf(fields: readonly Field[], words: readonly string[]): number {
  const best = (word: string): number =>
    Math.max(...fields.map(({ weight, tokens }) => weight * matchOf(tokens, word)));
  const scores = words.map(best);
  const apart =
    scores.length === 0 || scores.includes(0) ? 0 : scores.reduce((sum, score) => sum + score) / scores.length;
  return Math.max(apart * 0.7, words.length === 0 ? 0 : best(words.join("")));
}

/** A word may span tokens: "syslog" is in "Sys Log Enable". It must start where a token starts. */
function matchOf(tokens: readonly string[], word: string): number {
  const stems = word.length > 4 ? [word, word.replace(/(ing|s)$/, "")] : [word];
  const whole = tokens.join("");
  const starts = new Set([0]);
  tokens.reduce((offset, token) => (starts.add(offset + token.length), offset + token.length), 0);
  const qualities = stems.flatMap((stem) =>
    [...starts]
      .filter((start) => whole.startsWith(stem, start))
      .map(
        (start) => (starts.has(start + stem.length) ? 1 : 0.6) + (start === 0 ? 0.3 : 0) + stem.length / whole.length,
      ),
  );
  return Math.max(0, ...qualities);
}

/** What can be set now comes before what cannot, and a feature's main switch before its details. */
function usefulness({ name, value, isDeclarable }: Entry): number {
  const isSwitch = /Enable$/.test(name);
  return (isDeclarable ? 1 : 0.6) * (value === undefined ? 0.7 : 1) * (isSwitch ? 1.2 : 1);
}

function tokensOf(text: string): string[] {
  return (text.match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+/g) ?? []).map((token) => token.toLowerCase());
}

function squash(text: string): string {
  return text.toLowerCase().replace(/[^a-z\d]/g, "");
}
