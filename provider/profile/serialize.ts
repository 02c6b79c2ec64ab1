import { writeJsonProfile } from "./json/write";
import type { Component, Profile, ProfileFormat } from "./model";
import { writeXmlProfile } from "./xml/write";

/**
 * Writes a profile, by default laid out like an iDRAC's export. Parsing the result gives back every value unchanged.
 * @param compact For an `ImportBuffer`: one line, with no comments and no inactive attributes.
 * @throws ProfileError when XML is asked for and a value holds a character that XML cannot carry.
 */
export function serializeProfile(profile: Profile, format: ProfileFormat, { compact = false } = {}): string {
  const content = compact ? { ...profile, comments: [], components: profile.components.map(activePart) } : profile;
  return format === "XML" ? writeXmlProfile(content, compact) : writeJsonProfile(content, compact);
}

function activePart({ fqdd, attributes, components }: Component): Component {
  return { fqdd, attributes: attributes.filter(({ active }) => active), components: components.map(activePart) };
}
