/**
 * The state has only the identity of each firmware image. Where it is, and the login for it, go to the provider in the
 * handover. So two checkouts store the same, and a new password is no update.
 */
import { resolve } from "node:path";
import { identityOfImage, isUrl } from "../spec/image";
import { imagesOf, type Options } from "../spec/spec";
import type { Tree } from "../spec/tree";

/** A tree to lay over the options. Undefined without an image. */
function eachImage(options: Options, change: (image: string) => unknown): Tree | undefined {
  const entries = imagesOf(options).map(({ key, image }) => [key, { image: change(image) }] as const);
  return entries.length === 0 ? undefined : { firmware: Object.fromEntries(entries) };
}

export const imagesToStore = (options: Options): Tree | undefined => eachImage(options, identityOfImage);

/** Marks each stored image that keeps its query, which may hold a token. */
export const secrecyOfImages = (options: Options): Tree | undefined =>
  eachImage(options, (image) => identityOfImage(image).includes("?") || undefined);

/** The provider's process can have another working directory, as with an inline program. */
export const imagesToHand = (options: Options): Tree | undefined =>
  eachImage(options, (image) => (isUrl(image) ? image : resolve(image)));
