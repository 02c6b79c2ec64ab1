/**
 * This folder holds everything that we take from the Pulumi SDK beyond its public API, as tested with SDK 3.216 to
 * 3.279 on Node 20 to 24. Each part is checked where it is used.
 */

/** Something that we rely on has gone. It must end the run: going on without it would be a guess. */
export class MissingInternalError extends Error {
  constructor(what: string) {
    super(
      `pulumi-idrac needs ${what}, which this release of @pulumi/pulumi or Node does not have. ` +
        "Upgrade pulumi-idrac, or go back to @pulumi/pulumi 3.279 on Node 24 or earlier.",
    );
    this.stack = "";
  }
}

/** `owner`, once it is seen to have these methods. */
export function withMethods<Shape>(owner: unknown, what: string, ...names: (keyof Shape & string)[]): Shape {
  const missing = names.find((name) => typeof (owner as Record<string, unknown> | undefined)?.[name] !== "function");
  if (missing !== undefined) throw new MissingInternalError(`${what}.${missing}()`);
  return owner as Shape;
}
