/** About a hundred times the largest real export. */
export const MAX_PROFILE_BYTES = 32 * 1024 * 1024;

/** Levels of components. Real storage has three: controller, enclosure, disk. */
export const MAX_NESTING = 16;

/** What XML 1.0 cannot hold, not even as a reference. */
// eslint-disable-next-line no-control-regex
export const FORBIDDEN_CHARACTER = /[\0-\x08\v\f\x0e-\x1f\ud800-\udfff\ufffe\uffff]/u;

export const TOO_LARGE = "the profile is larger than the limit of 32 MB; check that this is the right file";
export const TOO_DEEP = `component nesting is deeper than the limit of ${MAX_NESTING} levels; check that each component is closed`;
