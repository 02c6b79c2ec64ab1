import { IdracError, isKind } from "./errors";
import { NEEDS_ADMINISTRATOR, nextStepFor } from "./messages";

/** The iDRAC takes no profile job from this login, since each needs every privilege. Plain GETs need only `Login`. */
export class DeniedError extends IdracError {
  override readonly name = "DeniedError";
}

/** Throws the error of a profile job, as a `DeniedError` if the login may be its cause. */
export function rethrowDenial(error: unknown): never {
  if (!isKind(error, "refused") || nextStepFor(error.messageId) !== undefined) throw error;
  // iDRAC8 gives this one id for a missing privilege and for a missing licence.
  const isUnexplained = error.status === 400 && error.messageId === "InternalError";
  if (!isUnexplained && error.status !== 403 && error.messageId !== "InsufficientPrivilege") throw error;
  const reason = error.status === 403 ? error.reason : `${error.reason} ${NEEDS_ADMINISTRATOR}`;
  throw new DeniedError("refused", error.host, reason, error.messageId, error.status).because("login");
}
