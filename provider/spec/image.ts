/** The `image` of a firmware entry: a URL that the iDRAC fetches, or the path of a file that we upload. */
import { unescape } from "node:querystring";
import { TELLING_LENGTH } from "../plan/redaction";
import { holdsSecret } from "../plan/rules/secrets";

/** The values of `TransferProtocol` that an iDRAC9 offers. An iDRAC8 has only HTTP. */
const SCHEMES = ["http", "https", "nfs", "cifs", "tftp"];

/** One letter is a Windows drive. People leave "@" and "/" in a password unescaped. Digits and a slash are a port. */
const URL_PARTS =
  /^(?<scheme>[a-z][a-z\d+.-]+):\/\/(?:(?<login>[^/?:[]*:(?!\d{1,5}[/?]).*(?=@[^/?@]*\/)|[^/?]*)@)?(?<place>[^?]*)(?:\?(?<query>.*))?$/is;

interface UrlParts {
  readonly scheme: string;
  readonly login?: string;
  /** Host, port and path. */
  readonly place: string;
  readonly query?: string;
}

function partsOf(image: string): UrlParts | undefined {
  return URL_PARTS.exec(image)?.groups as UrlParts | undefined;
}

export function isUrl(image: string): boolean {
  return partsOf(image) !== undefined;
}

const fileNameOf = (path: string): string => path.replace(/^.*[/\\]/s, "");

/** For a message: a URL without its login and its query, or a file's name, which is the same in every checkout. */
export function describeImage(image: string): string {
  const url = partsOf(image);
  return url === undefined ? fileNameOf(image) : `${url.scheme}://${url.place}`;
}

/**
 * What tells one image from another, and all that is stored of it. Another folder, a new password or a newly signed
 * query names the same one. The result is its own identity.
 */
export function identityOfImage(image: string): string {
  const query = `?${partsOf(image)?.query ?? ""}`;
  return describeImage(image) + (query === "?" || holdsSecret(query) ? "" : query);
}

/** Hiding a short text, a word or a version would garble messages and the names of risks. */
const isTelling = (text: string): boolean =>
  text.length >= TELLING_LENGTH && !/^([a-z]{1,15}|\d+\.[\d.-]+)$/.test(text);

/** As written, decoded, and as a URL parser would encode it. */
function spellingsOf(part: string | undefined): string[] {
  const url = new URL("http://host");
  url.password = part ?? "";
  return part ? [part, unescape(part), url.password] : [];
}

/** A URL's login and query, whole and in parts. A token in a query can have any name. */
export function secretsOfImage(image: string): string[] {
  const { login, query = "" } = partsOf(image) ?? {};
  const values = query.split("&").map((pair) => pair.slice(pair.indexOf("=") + 1));
  const others = [login?.split(":")[0] ?? "", query, ...values].filter(isTelling);
  return [login, login?.slice(login.indexOf(":") + 1), ...others].flatMap(spellingsOf);
}

/** For an image that is secret as a whole: the parts that a message of ours, or of the iDRAC, may repeat. */
export function partsOfImage(image: string): string[] {
  const place = partsOf(image)?.place ?? image;
  const folders = isUrl(image) ? place.split("/") : [];
  return [describeImage(image), place.replace(/^[^/]*/, ""), fileNameOf(place), ...folders]
    .filter(isTelling)
    .flatMap(spellingsOf);
}

const WINDOWS_PACKAGE = "Download the Update Package for Windows (.EXE), whatever the host runs";

/** Names of files that no iDRAC installs. Any other name may be right: .EXE, .d7, .d9, .d10 and .pm are. */
const WRONG_FILES: readonly (readonly [name: RegExp, problem: string])[] = [
  // Dell writes this ending in capitals. A plain `.bin` can be any image, so its content or the iDRAC judges it.
  [
    /\.BIN$|_(LN|ln)(64)?_[^/]*\.bin$/,
    `is a package for Linux (.BIN), which an iDRAC cannot install. ${WINDOWS_PACKAGE}`,
  ],
  [/\.(iso|rpm|deb)$/i, `is not an update package. ${WINDOWS_PACKAGE}`],
  [
    /\.xml(\.gz)?$/i,
    "is a catalog, not an update package. npx pulumi-idrac firmware --catalog FILE names its packages",
  ],
  [/[/\\]$/, "names a folder. Give the update package in it"],
];

/** Why this can be no image, whatever the server. It quotes no part of it. */
export function imageProblem(image: string): string | undefined {
  const url = partsOf(image);
  if (image !== image.trim()) return "starts or ends with a space or a line break. Remove it";
  if (url === undefined && /^(https?|nfs|cifs|tftp):/i.test(image)) return 'needs "//" after its scheme';
  if (url !== undefined && !SCHEMES.includes(url.scheme.toLowerCase()))
    return `is a URL that an iDRAC cannot fetch. Use one of ${SCHEMES.map((each) => `${each}://`).join(", ")}, or the path of a file to upload`;
  if (url !== undefined && !URL.canParse(`http://${/^[^/]*/.exec(url.place)?.[0]}`))
    return "is a URL without a valid host. Write it as https://HOST/FOLDER/FILE";
  const path = url === undefined ? image : url.place.replace(/^[^/]*\/?/, "/");
  // A query can name the file.
  const name = url?.query ? path.replace(/\/$/, "") : path;
  return WRONG_FILES.find(([pattern]) => pattern.test(name))?.[1];
}
