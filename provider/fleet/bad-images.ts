/** Where no canary needs an image, the first server to get it tries it. So its failure holds that image back, as a canary's does. */

import { attributeId } from "../plan/attribute-id";
import { firmwareAttribute } from "../plan/firmware/model";
import { entriesOf, imageIdOf } from "../server/decide/firmware/entries";
import type { Canary } from "../server/permit";
import type { Member } from "./untried";

type Known = Pick<Member, "spec" | "lastUp" | "unverified">;

/** The images that did not give their version on this server, and that it will not send again. */
export function imagesInVain({ spec, lastUp, unverified }: Known): string[] {
  if (spec?.options.firmware === undefined) return [];
  const marks = lastUp?.().record.firmware?.sent?.filter(({ outcome }) => outcome?.kind === "inVain") ?? [];
  // Without a comparison, the record is all that is known.
  const isLeft = (key: string): boolean =>
    unverified === undefined || unverified.get(attributeId(firmwareAttribute(key))) === "never";
  return entriesOf(spec, [])
    .filter(({ key, digest }) => marks.some((mark) => mark.digest === digest) && isLeft(key))
    .map(imageIdOf);
}

/** For each server, those that hold an image of it back. An image that has worked on any server is not held. */
export function holdersOfImages(members: ReadonlyMap<string, Known>): (name: string) => Canary[] {
  const proven = new Set([...members.values()].flatMap(({ lastUp }) => lastUp?.().record.firmware?.proven ?? []));
  const failed = [...members]
    .map(([name, member]) => ({ name, ids: imagesInVain(member).filter((id) => !proven.has(id)) }))
    .filter(({ ids }) => ids.length > 0);
  return (own) =>
    failed.flatMap(({ name, ids }) => {
      const entries = Object.entries(members.get(own)?.spec?.options.firmware ?? {});
      const held = name === own ? [] : entries.filter(([, entry]) => ids.includes(imageIdOf(entry)));
      const obstacle = `"${name}" was the first to get that image, which did not give its version. Correct the entry. If the fault is that server's own, set skip on it.`;
      return held.length === 0
        ? []
        : { name, attributes: held.map(([key]) => attributeId(firmwareAttribute(key))), obstacle };
    });
}
