import { type DeclarationSource, declare } from "../../plan/declaration";
import { asComponentType } from "../../plan/rules/components";
import { isRepeated } from "../../plan/rules/values";
import type { Declaration, Declared } from "../../plan/types";
import { ProfileError } from "../../profile/errors";
import type { Profile } from "../../profile/model";
import { at } from "../../redfish/json";
import {
  customDefaultsSchema,
  parseArguments,
  type Parsed,
  profileExportSchema,
  serverConfigurationSchema,
  shareImportSchema,
} from "../../spec/schemas";
import { asJson, isTree, mergeTrees } from "../../spec/tree";
import { type Arguments, declaredText, type Inputs, STATE_VERSION } from "../state";
import { type Resolved, splitSecrets } from "./resolve";
import type { Run } from "./run";

/** A resource's arguments, checked, before anything is known of its server. */
export interface Draft extends Arguments {
  readonly declaration: Declaration;
}

export type Drafter = (resolved: Resolved, run: Run) => Parsed<Draft>;

const NOTHING: Declaration = { settings: [] };

export const draftServerConfiguration: Drafter = ({ value, secrecy }, run) => {
  const parsed = parseArguments(serverConfigurationSchema, value);
  const { overlay, problems } = overlayOf(at(value, "components"), at(secrecy, "components"));
  if ("problems" in parsed) return { problems: [...parsed.problems, ...problems] };

  const { connection, profile, profileFile, target, ignore, accounts, otherAccounts, ...rest } = parsed.value;
  const options = { ...rest, components: undefined };
  const read = (): Profile | undefined => {
    if (profileFile !== undefined) return run.profileAt(profileFile);
    return profile === undefined ? undefined : run.profileIn(profile);
  };
  const source = { overlay, accounts, otherAccounts, target, ignore, profileIsSecret: at(secrecy, "profile") === true };
  return withDeclaration({ connection, options }, read, source, problems);
};

export const draftShareImport: Drafter = ({ value }, run) => {
  const parsed = parseArguments(shareImportSchema, value);
  if ("problems" in parsed) return parsed;
  const { connection, localCopy, ...rest } = parsed.value;
  const target = rest.target?.map((name) => asComponentType(name) ?? name);
  const options = { ...rest, target, allowUnchecked: localCopy === undefined || undefined };
  if (localCopy === undefined) return { value: { connection, options, declaration: NOTHING } };
  return withDeclaration({ connection, options }, () => run.profileAt(localCopy), { target }, []);
};

export const draftProfileExport: Drafter = ({ value }) => {
  const parsed = parseArguments(profileExportSchema, value);
  if ("problems" in parsed) return parsed;
  const { connection, ...options } = parsed.value;
  return { value: { connection, options, declaration: NOTHING } };
};

export const draftCustomDefaults: Drafter = ({ value, secrecy }, run) => {
  const parsed = parseArguments(customDefaultsSchema, value);
  if ("problems" in parsed) return parsed;
  const { connection, profile = "", profileFile, ...options } = parsed.value;
  const read = (): Profile => (profileFile === undefined ? run.profileIn(profile) : run.profileAt(profileFile));
  return withDeclaration({ connection, options }, read, { profileIsSecret: at(secrecy, "profile") === true }, []);
};

function withDeclaration(
  args: Arguments,
  read: () => Profile | undefined,
  source: DeclarationSource,
  earlierProblems: readonly string[],
): Parsed<Draft> {
  try {
    const { declaration, flaws } = declare({ ...source, profile: read() });
    const all = [...earlierProblems, ...flaws.map(({ message }) => message)];
    return all.length > 0 ? { problems: all } : { value: { ...args, declaration } };
  } catch (error) {
    if (error instanceof ProfileError) return { problems: [...earlierProblems, error.message] };
    throw error;
  }
}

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
      else
        problems.push(
          `components.${fqdd}.${name}: must be a string, a number or a list of strings, spelt as in an export ("Enabled", "True").`,
        );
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

/** Secret whether or not they were given as Pulumi secrets. A proxy's URL may hold a password. */
const ALWAYS_SECRET = {
  connection: { password: true, proxy: true, fallback: { password: true } },
  options: { share: { password: true, proxy: { password: true } } },
};

/** The draft as the engine stores it. */
export function inputsFor({ connection, options, declaration }: Draft, { secrecy }: Resolved): Inputs {
  const marks = mergeTrees({ connection: at(secrecy, "connection"), options: secrecy }, ALWAYS_SECRET);
  const { open, secret } = splitSecrets(asJson({ connection, options }), marks);
  const { origin, withheld, outsideTarget, leftOut } = declaration;
  // Only a file on a share is sent whole, with what we would withhold.
  const source = { origin, withheld: options.share && withheld, outsideTarget, leftOut };
  return {
    stateVersion: STATE_VERSION,
    ...(open as Pick<Inputs, "connection" | "options">),
    credentials: JSON.stringify(secret),
    ...declaredText(declaration.settings),
    source: asJson(source),
  };
}
