import { relative } from "node:path";
import { readDeclared } from "../plan/certificate/declared";
import { type DeclarationSource, declare } from "../plan/declaration";
import type { Layer } from "../plan/layers";
import { Redactor } from "../plan/redaction";
import { asComponentType } from "../plan/rules/components";
import { isRepeated } from "../plan/rules/values";
import type { Declared } from "../plan/types";
import { ProfileError } from "../profile/errors";
import type { Profile } from "../profile/model";
import { at } from "../redfish/json";
import { unlockProblems } from "./lockdown";
import { misspeltArguments, parseArguments, type Parsed, type ResourceType, SCHEMAS } from "./schemas";
import { isSecretAccount, isSecretAt, secretArguments, secretsOfArguments } from "./secrecy";
import { type Options, type Spec, specOf } from "./spec";
import { isTree } from "./tree";

interface Profiles {
  /** The profile in this file, or else in this text. */
  read(path: string | undefined, text?: string): Profile | undefined;
}

/** See `secrecy.ts`. */
type Given = Readonly<Record<"value" | "secrecy", unknown>>;
type Drafter = (args: Given, profiles: Profiles) => Parsed<Spec>;

const draftServerConfiguration: Drafter = ({ value, secrecy }, profiles) => {
  const parsed = parseArguments(SCHEMAS.ServerConfiguration, value);
  const { overlay, problems } = overlayOf(at(value, "components"), at(secrecy, "components"));
  if ("problems" in parsed) return { problems: [...parsed.problems, ...problems] };
  const { connection, profile, profileFile, target, ignore, accounts, otherAccounts, ...others } = parsed.value;
  const { virtualDisks, otherDisks, ...rest } = others;
  const certificate = rest.webCertificate && readDeclared(rest.webCertificate);
  if (certificate && "flaw" in certificate) problems.push(certificate.flaw);
  const source: DeclarationSource = {
    ...{
      overlay,
      accounts,
      otherAccounts,
      virtualDisks,
      otherDisks,
      target,
      ignore,
      ignoreUnknown: rest.ignoreUnknown,
    },
    isSecretAccount: (entry) => isSecretAccount(secrecy, entry),
    isSecretArgument: (path) => isSecretAt(secrecy, path),
  };
  const spec = specOf(connection, { ...rest, components: undefined } as Options);
  return declaring(spec, () => ({ ...source, profile: layersOf(profiles, secrecy, profileFile, profile) }), problems);
};

export const draftShareImport: Drafter = ({ value, secrecy }, profiles) => {
  const parsed = parseArguments(SCHEMAS.ShareImport, value);
  if ("problems" in parsed) return parsed;
  const { connection, localCopy, ...rest } = parsed.value;
  const target = rest.target?.map((name) => asComponentType(name) ?? name);
  const spec = specOf(connection, { ...rest, target, allowUnchecked: localCopy === undefined || undefined });
  return localCopy === undefined
    ? { value: spec }
    : declaring(spec, () => ({ target, profile: layersOf(profiles, secrecy, localCopy) }));
};

const draftProfileExport: Drafter = ({ value }) => {
  const parsed = parseArguments(SCHEMAS.ProfileExport, value);
  if ("problems" in parsed) return parsed;
  const { connection, ...options } = parsed.value;
  return { value: specOf(connection, options) };
};

const draftCustomDefaults: Drafter = ({ value, secrecy }, profiles) => {
  const parsed = parseArguments(SCHEMAS.CustomDefaults, value);
  if ("problems" in parsed) return parsed;
  const { connection, profile, profileFile, ...options } = parsed.value;
  return declaring(specOf(connection, options), () => ({ profile: layersOf(profiles, secrecy, profileFile, profile) }));
};

function layersOf(profiles: Profiles, secrecy: unknown, paths: string | string[] | undefined, text?: string): Layer[] {
  const isSecret = at(secrecy, "profile") === true;
  const secretPath = ["profileFile", "localCopy"].find((argument) => at(secrecy, argument) === true);
  return [paths].flat().flatMap((path, position) => {
    const profile = profiles.read(path, text);
    // The same name in every checkout, also in an error that the engine stores.
    const file = path && (secretPath ? `${secretPath}[${position}]` : relative(".", path));
    return profile === undefined ? [] : { profile, file, isSecret };
  });
}

const DRAFTERS = {
  ServerConfiguration: draftServerConfiguration,
  ShareImport: draftShareImport,
  ProfileExport: draftProfileExport,
  CustomDefaults: draftCustomDefaults,
};

/** Checks a resource's arguments. While some are unknown there is no spec, and only a misspelt name is a problem. */
export function draftOf(type: ResourceType, args: Given & { isKnown: boolean }, profiles: Profiles): Parsed<Spec> {
  const { value, secrecy, isKnown } = args;
  const draft = isKnown
    ? withUnlockChecked(DRAFTERS[type](args, profiles))
    : { problems: misspeltArguments(type, value) };
  if ("problems" in draft) {
    const redactor = new Redactor(secretsOfArguments(value, secrecy));
    return { problems: draft.problems.map((problem) => redactor.hide(problem)) };
  }
  const { connection, options } = draft.value;
  const secrets = secretArguments({ ...options, connection }, (path) => isSecretAt(secrecy, path));
  return { value: { ...draft.value, secretArguments: secrets } };
}

function withUnlockChecked(draft: Parsed<Spec>): Parsed<Spec> {
  const problems = "value" in draft ? unlockProblems(draft.value) : [];
  return problems.length > 0 ? { problems } : draft;
}

function declaring(spec: Spec, read: () => DeclarationSource, earlierProblems: readonly string[] = []): Parsed<Spec> {
  try {
    const { declaration, flaws } = declare(read());
    const all = [...earlierProblems, ...flaws.map(({ message }) => message)];
    return all.length > 0 ? { problems: all } : { value: { ...spec, declaration } };
  } catch (error) {
    if (error instanceof ProfileError) return { problems: [...earlierProblems, error.message] };
    throw error;
  }
}

const NO_VALUE = 'must be a string, a number or a list of strings, spelt as in an export ("Enabled", "True").';

function overlayOf(components: unknown, secrecy: unknown): { overlay: Declared[]; problems: string[] } {
  const overlay: Declared[] = [];
  const problems: string[] = [];
  const entriesOf = (value: unknown, path: string, shape: string): [string, unknown][] => {
    if (value !== undefined && !isTree(value)) problems.push(`${path}: must be an object of the form ${shape}.`);
    return isTree(value) ? Object.entries(value) : [];
  };
  for (const [fqdd, attributes] of entriesOf(components, "components", "{ FQDD: { name: value } }")) {
    for (const [name, given] of entriesOf(attributes, `components.${fqdd}`, "{ name: value }")) {
      const value = textOf(name, given);
      if (value !== undefined) overlay.push({ fqdd, name, value, secret: at(secrecy, fqdd, name) === true });
      else problems.push(`components.${fqdd}.${name}: ${NO_VALUE}`);
    }
  }
  return { overlay, problems };
}

function textOf(name: string, value: unknown): string | undefined {
  if (typeof value === "string") return value;
  if (typeof value === "number") return Number.isFinite(value) ? String(value) : undefined;
  const isList = Array.isArray(value) && value.every((item) => typeof item === "string");
  return isList ? value.join(isRepeated(name) ? ", " : ",") : undefined;
}
