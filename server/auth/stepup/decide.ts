import type { StepUpConfig } from "../../config/stepup-schema.js";
import { quote } from "../../lib/text.js";
import type { Decision } from "../../rules/decision-schema.js";
import type { HookRequest } from "../../rules/hook-format.js";
import { describeForm, type Identifier, type IdentifierType } from "../../rules/identifiers.js";
import { OTP_STEPS, REGISTER_SCOPES } from "../../rules/names.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import type { Users } from "../accounts/users.js";
import type { Stub } from "../stub.js";
import { identifierTaken } from "./challenges.js";
import { askHook } from "./hook.js";

type Verdict = Decision & { registers?: Identifier };
type RegisterRefusal = Refusal<"invalid_identifier" | "identifier_already_exists">;

async function decideRegistration(users: Users, type: IdentifierType, text = ""): Promise<Verdict | RegisterRefusal> {
  const found = await users.lookUp(type, text);
  if (!found) return refuse("invalid_identifier", `metadata.identifier must be ${describeForm(type)}.`);
  if (found.owner) return identifierTaken(found.identifier);
  return { status: "review", steps: [{ order: 1, key: OTP_STEPS[type] }], registers: found.identifier };
}

/** The first direct entry that fits the user decides. If none does, the scope's hook is asked. */
export async function decide(
  stub: Stub,
  config: StepUpConfig,
  request: HookRequest,
): Promise<Verdict | RegisterRefusal | Refusal<"scope_not_allowed" | "direct_scope_identifier_mismatch" | "internal">> {
  const scope = request.scope_requested;
  const entries = config.allowed_scopes.filter((entry) => entry.scope === scope);
  if (entries.length === 0) return refuse("scope_not_allowed", `The scope ${quote(scope)} is not in allowed_scopes.`);

  const registerType = REGISTER_SCOPES.get(scope);
  if (registerType) return decideRegistration(stub.users, registerType, request.metadata?.identifier);

  const held = request.identifiers.map(({ type }) => type);
  const direct = entries
    .flatMap((entry) => (entry.mode === "direct" ? [entry.direct] : []))
    .find(({ identifier_types }) => identifier_types?.some((type) => held.includes(type)) ?? true);
  if (direct) return direct;

  const delegated = entries.find((entry) => entry.mode === "delegated");
  if (delegated) {
    const key = await stub.keys.get("access");
    return askHook(delegated.delegated.delegation_hook, request, {
      stepKeys: config.step_keys,
      key,
      signal: stub.stopping,
    });
  }
  return refuse(
    "direct_scope_identifier_mismatch",
    `No direct entry for ${quote(scope)} lists an identifier type that the user holds, [${held.join(", ")}].`,
  );
}
