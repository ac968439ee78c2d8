import type { Decision } from "./decision-schema.js";
import { PASSKEY_SCOPE } from "./names.js";

/** What is accepted in a decision, though Prelude may refuse it or it cannot work. */
export function grantWarnings(scope: string, decision: Decision): { field: keyof Decision; message: string }[] {
  const { status, grant_mode = "single-use", granted_for } = decision;
  if (status === "block") return [];
  const warnings: ReturnType<typeof grantWarnings> = [];
  if (scope === PASSKEY_SCOPE && grant_mode === "single-use") {
    const message = `a single-use grant of ${scope} cannot register a passkey; use session-bound or profile-bound`;
    warnings.push({ field: "grant_mode", message });
  }
  if (granted_for === 0) {
    const message =
      "0 or none counts as 600 here, but Prelude may refuse it (invalid_granted_for); give 1 to 86400 seconds";
    warnings.push({ field: "granted_for", message });
  }
  return warnings;
}
