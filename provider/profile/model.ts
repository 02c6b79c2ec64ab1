/** One `Attribute` entry. A name may repeat within a component: `IncludedPhysicalDiskID` occurs once per disk. */
export interface Attribute {
  readonly name: string;
  readonly value: string;
  /** False when commented out (XML) or `"Set On Import": "False"` (JSON): shown, but ignored on import. */
  readonly active: boolean;
  /** Marked `ReadOnly` (XML) or `Read Only` (JSON) by the export. */
  readonly readOnly?: boolean;
  /** Line in the source, from 1. Present only when parsed with `lines: true`. */
  readonly line?: number;
}

/** A device, named by its FQDD. Only storage nests. */
export interface Component {
  readonly fqdd: string;
  readonly attributes: readonly Attribute[];
  readonly components: readonly Component[];
}

export type ProfileFormat = "XML" | "JSON";

/** A Server Configuration Profile, whichever format it came in. */
export interface Profile {
  readonly model?: string;
  readonly serviceTag?: string;
  readonly timeStamp?: string;
  /** Prose comments, trimmed, such as `Export type is Clone,XML`. */
  readonly comments: readonly string[];
  readonly components: readonly Component[];
}

/** One value of one attribute, out of its tree. */
export interface Setting {
  readonly fqdd: string;
  readonly name: string;
  readonly value: string;
}

/** Every component of a profile, nested ones included, each parent before its children. */
export function allComponents(parent: Pick<Profile, "components">): Component[] {
  return parent.components.flatMap((component) => [component, ...allComponents(component)]);
}

/** The fields that say where a profile came from, each with its name in both formats. */
export const HEADER_FIELDS = [
  ["model", "Model"],
  ["serviceTag", "ServiceTag"],
  ["timeStamp", "TimeStamp"],
] as const;

export type ProfileHeader = { [Field in (typeof HEADER_FIELDS)[number][0]]?: string };
