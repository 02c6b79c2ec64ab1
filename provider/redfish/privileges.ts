/** Tells a missing privilege from any other refusal. Firmware says it in several ways. */
import { IdracError, isKind } from "./errors";
import { type Message, NEEDS_ADMINISTRATOR, nextStepFor } from "./messages";

/** The iDRAC takes no profile job from this login, since each needs every privilege. Plain GETs need only `Login`. */
export class DeniedError extends IdracError {
  override readonly name = "DeniedError";
}

const DENIALS = ["InsufficientPrivilege", "RAC0506"];
const SAYS_SO = /\b(insufficient|sufficient|required|necessary) (\w+ )?privileges?\b/i;

export function isDenial({ id, text }: Message): boolean {
  return DENIALS.includes(id ?? "") || (nextStepFor(id) === undefined && SAYS_SO.test(text));
}

export function asDenial({ host, reason, messageId, status }: IdracError): DeniedError {
  const whole = reason.includes(NEEDS_ADMINISTRATOR) ? reason : `${reason} ${NEEDS_ADMINISTRATOR}`;
  return new DeniedError("refused", host, whole, messageId, status).because("login");
}

/** Throws the error of a profile job, as a `DeniedError` if the login may be its cause. */
export function rethrowDenial(error: unknown): never {
  if (!isKind(error, "refused") || nextStepFor(error.messageId) !== undefined) throw error;
  const { status, messageId: id, reason: text } = error;
  // iDRAC8 gives this one id for a missing privilege and for a missing licence.
  const isUnexplained = status === 400 && id === "InternalError";
  throw isUnexplained || status === 403 || isDenial({ id, text }) ? asDenial(error) : error;
}
