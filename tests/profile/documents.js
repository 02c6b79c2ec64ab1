// Small documents and shorthands shared by the profile tests.
const { ProfileError } = require("../../dist/provider/profile/errors");
const { allComponents } = require("../../dist/provider/profile/model");
const { parseProfile } = require("../../dist/provider/profile/parse");

/** A profile whose one component holds `body`, which starts on line 3. */
function xmlWith(body) {
  return `<SystemConfiguration>\n<Component FQDD="BIOS.Setup.1-1">\n${body}\n</Component>\n</SystemConfiguration>\n`;
}

/** A profile whose one component has the attribute entries in `body`, which starts on line 3. */
function jsonWith(body) {
  return `{"SystemConfiguration": {"Components": [\n{"FQDD": "BIOS.Setup.1-1", "Attributes": [\n${body}\n]}\n]}}\n`;
}

const active = (name, value) => ({ name, value, active: true });
const inactive = (name, value) => ({ name, value, active: false });

function attributesOf(profile) {
  return allComponents(profile).flatMap((component) => component.attributes);
}

/** The `ProfileError` that parsing must end in. */
function refusalOf(input) {
  try {
    parseProfile(input, { source: "web.xml" });
  } catch (error) {
    if (error instanceof ProfileError) return error;
    throw error;
  }
  throw new Error("the profile was accepted");
}

module.exports = { active, attributesOf, inactive, jsonWith, refusalOf, xmlWith };
