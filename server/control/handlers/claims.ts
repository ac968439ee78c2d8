import { limits } from "../../rules/limits.js";
import { type Refusal, refuse } from "../../rules/refusal.js";

/** A token with more would not fit the headers or the body that it is sent in. */
export function checkChosenSize(...chosen: unknown[]): Refusal<"bad_request"> | undefined {
  if (Buffer.byteLength(JSON.stringify(chosen)) <= limits.chosenClaimsBytes) return undefined;
  return refuse("bad_request", `The chosen claims are larger than ${limits.chosenClaimsBytes / 1024} KB.`);
}
