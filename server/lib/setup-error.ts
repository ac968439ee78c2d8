/** A problem that the user can mend, whose message is the whole story: shown without a stack trace. */
export class SetupError extends Error {
  override name = "SetupError";
}
