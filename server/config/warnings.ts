// What loads, though Prelude would refuse it or it cannot work.
import { quote } from "../lib/text.js";
import { grantWarnings } from "../rules/grant-warnings.js";
import { describeProblem, type Problem } from "./check.js";
import { fingerprintsOf } from "./origins.js";
import { isWebOrigin, type PasskeyConfig } from "./passkey-schema.js";
import type { Config } from "./schema.js";
import type { StepUpConfig } from "./stepup-schema.js";

export function stepUpWarnings({ jwks_url, allowed_scopes }: StepUpConfig): Problem[] {
  const warnings = allowed_scopes.flatMap((entry, index) =>
    (entry.mode === "direct" ? grantWarnings(entry.scope, entry.direct) : []).map(
      ({ field, message }): Problem => ({ path: ["allowed_scopes", index, "direct", field], message }),
    ),
  );
  const delegated = allowed_scopes.find(({ mode }) => mode === "delegated");
  if (delegated && !jwks_url) {
    const message = `Prelude refuses the delegated entry ${quote(delegated.scope)} without it; give the URL of your backend's keys`;
    warnings.push({ path: ["jwks_url"], message });
  }
  return warnings;
}

function passkeyWarnings(config: PasskeyConfig): Problem[] {
  const { rp_id, allowed_origins, android_apps, aaguid_allowlist, attestation_preference } = config;
  const warnings: Problem[] = [];
  if (aaguid_allowlist.length > 0 && !["direct", "enterprise"].includes(attestation_preference)) {
    const message = "Prelude needs the attestation_preference direct or enterprise to enforce it; set one of those";
    warnings.push({ path: ["aaguid_allowlist"], message });
  }
  for (const [index, origin] of allowed_origins.entries()) {
    if (!isWebOrigin(origin) || `.${new URL(origin).hostname}`.endsWith(`.${rp_id}`)) continue;
    const message = `browsers give this page no passkey of ${rp_id}; make rp_id its host or a parent domain`;
    warnings.push({ path: ["allowed_origins", index], message });
  }
  for (const [index, app] of android_apps.entries()) {
    if (fingerprintsOf(app).length > 0) continue;
    const message = "this app cannot use passkeys; list its certificates in sha256_cert_fingerprints";
    warnings.push({ path: ["android_apps", index], message });
  }
  return warnings;
}

function loginWarnings({ otp_code, otp_login }: Config): Problem[] {
  return otp_login.login_configs.flatMap(({ code_size }, index) => {
    if (otp_code === undefined || code_size === undefined || code_size === otp_code.length) return [];
    const message = `otp_code has ${otp_code.length} digits and is sent all the same; give both one length`;
    return [{ path: ["login_configs", index, "code_size"], message }];
  });
}

/** One line for each, which names the key and says what to change. */
export function configWarnings(config: Config): string[] {
  const { stepup, passkey } = config;
  const under = (key: string, problems: Problem[]): string[] =>
    problems.map(({ path, message }) => `warning: ${describeProblem({ path: [key, ...path], message })}`);
  return [
    ...under("stepup", stepup ? stepUpWarnings(stepup) : []),
    ...under("passkey", passkeyWarnings(passkey)),
    ...under("otp_login", loginWarnings(config)),
  ];
}
