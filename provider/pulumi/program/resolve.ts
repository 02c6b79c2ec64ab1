import * as pulumi from "@pulumi/pulumi";
import { SourceError } from "../../input/sources";
import { holdsSecret } from "../../plan/rules/secrets";
import { at } from "../../redfish/json";
import { overridden, withoutReplacedProfile } from "../../spec/override";
import { hasSecretPart, isSecretKey, SECRET_KEYS } from "../../spec/secrecy";
import type { Spec } from "../../spec/spec";
import { asJson, isTree, mapTree, mergeTrees, type Tree } from "../../spec/tree";
import { imagesToStore, secrecyOfImages } from "../handed-images";
import { awaitable } from "../sdk/program";
import { declaredText, type Inputs, STATE_VERSION } from "../state";

/** Arguments with every promise and Output in them awaited. */
export interface Resolved {
  readonly value: unknown;
  /** What was, or lay within, a Pulumi secret, and what is secret by its content. See `spec/secrecy.ts`. */
  readonly secrecy: unknown;
  /** False in a preview when some part depends on what has not happened yet. */
  readonly isKnown: boolean;
  /** The outermost Outputs, which carry the resources that the arguments depend on. */
  readonly outputs: readonly pulumi.Output<unknown>[];
}

/** An entry may override the value that is missing, so the error waits in its place. See `unfetched.ts`. */
function inPlace(error: unknown): SourceError {
  if (error instanceof SourceError) return error;
  throw error;
}

/** Like `pulumi.secret`, at a fraction of its cost, for a value that only `resolveArguments` will see. */
export class Secret {
  constructor(readonly value: unknown) {}
}

type Walked = [value: unknown, secrecy: unknown];

/** By the object, what a map of plain texts resolves to. Many entries of a fleet can have the same one. */
export type PlainMaps = Map<Tree, Promise<Walked>>;

/** `pulumi.output` would do this too, but would make the whole secret for one secret leaf. */
export async function resolveArguments(args: unknown, plainMaps: PlainMaps = new Map()): Promise<Resolved> {
  const outputs: pulumi.Output<unknown>[] = [];
  let isKnown = true;

  const walk = async (input: unknown, isSecret: boolean, name = ""): Promise<Walked> => {
    const value: unknown = await (input instanceof Promise ? input.catch(inPlace) : input);
    if (value instanceof Secret) return walk(value.value, true, name);
    if (pulumi.Output.isInstance<unknown>(value)) {
      outputs.push(value);
      const output = awaitable(value);
      const [known, secret, inner] = await Promise.all([output.isKnown, pulumi.isSecret(value), output.promise()]);
      isKnown &&= known;
      return walk(inner, isSecret || secret, name);
    }
    if (Array.isArray(value)) {
      const items = await Promise.all(value.map((item) => walk(item, isSecret)));
      return [items.map(([item]) => item), items.some(([, secrecy]) => hasSecretPart(secrecy))];
    }
    // A profile's values are judged one by one.
    if (typeof value === "string") return [value, isSecret || (name !== "profile" && holdsSecret(value))];
    if (!isTree(value) || pulumi.Resource.isInstance(value))
      return value === null ? [undefined, undefined] : [value, isSecret];
    const isNewAndPlain = !plainMaps.has(value) && Object.values(value).every((field) => typeof field === "string");
    if (isNewAndPlain && !isSecret) plainMaps.set(value, walkTree(value, false));
    return (isSecret ? undefined : plainMaps.get(value)) ?? walkTree(value, isSecret);
  };
  const walkTree = async (value: Tree, isSecret: boolean): Promise<Walked> => {
    const fields = await Promise.all(
      Object.entries(value).map(async ([key, field]) => [key, await walk(field, isSecret, key)] as const),
    );
    const present = fields.filter(([, [field]]) => field !== undefined);
    const keys = isSecret && { [SECRET_KEYS]: Object.fromEntries(present.map(([key]) => [key, true])) };
    return [
      Object.fromEntries(present.map(([key, [field]]) => [key, field])),
      { ...Object.fromEntries(present.map(([key, [, secrecy]]) => [key, secrecy])), ...keys },
    ];
  };

  const [value, secrecy] = await walk(args, false);
  return { value, secrecy, isKnown, outputs };
}

/** A fleet's base under one entry. */
export function layered(base: Resolved, entry: Resolved): Resolved {
  return {
    value: overridden(base.value, entry.value),
    secrecy: mergeTrees(withoutReplacedProfile(base.secrecy, entry.value), entry.secrecy),
    isKnown: base.isKnown && entry.isKnown,
    outputs: [...base.outputs, ...entry.outputs],
  };
}

/**
 * Parts a tree into what may be stored in the clear and what may not. `mergeTrees` joins them again.
 *
 * @param hasOwnKeys The user has chosen the keys, so they can be secret.
 */
function splitSecrets(tree: Tree, secrecy: unknown, hasOwnKeys = false): { open: Tree; secret: Tree } {
  const parts = mapTree(tree, (value, key) => {
    const mark = isTree(secrecy) && Object.hasOwn(secrecy, key) ? secrecy[key] : undefined;
    if (value === undefined) return undefined;
    if (mark === true || (hasOwnKeys && isSecretKey(secrecy, key))) return { secret: value };
    if (!isTree(value) || !hasSecretPart(mark)) return { open: value };
    return splitSecrets(value, mark, hasOwnKeys || key === "triggers");
  });
  return {
    open: mapTree(parts, (part) => (part as Tree).open),
    secret: mapTree(parts, (part) => (part as Tree).secret),
  };
}

/** `value`, made to depend on everything that the arguments do, and unknown when they are. */
export function dependingOn<Value>({ outputs }: Resolved, value: Value): pulumi.Input<Value> {
  return outputs.length === 0
    ? value
    : (pulumi.unsecret(pulumi.all([...outputs])).apply(() => value) as pulumi.Output<Value>);
}

/** Secret whether or not they were given as Pulumi secrets. A proxy's URL may hold a password. */
const ALWAYS_SECRET = {
  connection: { password: true, proxy: true, fallback: { password: true } },
  options: { share: { password: true, proxy: { password: true } }, webCertificate: { privateKey: true } },
};

/** The spec as the engine stores it. */
export function inputsFor({ connection, options, declaration }: Spec, { secrecy }: Resolved): Inputs {
  const given = { connection: at(secrecy, "connection"), options: mergeTrees(secrecy, secrecyOfImages(options)) };
  // A share's proxy may be given as one URL, and is stored in parts.
  const proxy = at(secrecy, "share", "proxy") === true ? { options: { share: { proxy: true } } } : {};
  const marks = mergeTrees(mergeTrees(given, ALWAYS_SECRET), proxy);
  const { open, secret } = splitSecrets(
    asJson({ connection, options: mergeTrees(options, imagesToStore(options)) }),
    marks,
  );
  const { origin, withheld, outsideTarget, leftOut, otherNames, patterns } = declaration;
  // Only a file on a share is sent whole, with what we would withhold.
  const source = { origin, withheld: options.share && withheld, outsideTarget, leftOut, otherNames, patterns };
  const needsScope = options.onDrop === "restore" || patterns !== undefined;
  return {
    stateVersion: STATE_VERSION,
    ...(open as Pick<Inputs, "connection" | "options">),
    credentials: JSON.stringify(secret),
    ...declaredText(declaration.settings),
    source: asJson({ ...source, scope: needsScope ? declaration.scope : undefined }),
  };
}
