import { checkFunction, checkMembers, wrongArgument } from "../lib/arguments.js";
import { messageOf } from "../lib/text.js";
import { type AccessTokenClaims, textClaim } from "./claims.js";
import { VerificationError } from "./verification-error.js";

/** RFC 6749, section 3.3. */
const SCOPE = /^[!#-[\]-~]+$/;
/** A record outlives its token by this much, to cover the leeway and a server of the app whose clock is behind. */
const MARGIN_SECONDS = 60;
/** Begins each id in a store. A release that changes the rest must also spend the id of this form. */
const ID_VERSION = "v1";

/** Whoever passes one of these, where it is not taken, believes in a check that is not made. */
export const CHECKS = ["once", "audience"];

/**
 * Remembers which grants were used. All of the app's servers have to share it.
 *
 * @example
 * const once: GrantStore = {
 *   spend: async (id, seconds) => (await redis.set(`spent:${id}`, "1", { NX: true, EX: seconds })) === "OK",
 * };
 */
export interface GrantStore {
  /** In one atomic step: records `id` for `seconds`, a whole number, and says whether it was new. */
  spend(id: string, seconds: number): boolean | Promise<boolean>;
}

/** What an access token must allow. */
export interface Demand {
  scope?: string;
  /** Accepts each token once for this scope. That is one action for each grant only if the grant is `single-use`. */
  once?: GrantStore;
}

/** A member that is there but `undefined` is refused, since that is how an unset variable arrives. */
export function checkedDemand(demand: Demand): Demand {
  // Without a scope, any other member may be meant for it.
  checkMembers("The options", demand, ["scope", "once"], demand?.scope === undefined ? undefined : CHECKS);
  const { scope, once } = demand;
  if (("scope" in demand || "once" in demand) && (typeof scope !== "string" || !SCOPE.test(scope))) {
    throw wrongArgument("scope", "the name of one scope, with no space or quotation mark", scope);
  }
  if ("once" in demand) checkFunction("once.spend", once?.spend);
  return { scope, once };
}

async function spend(store: GrantStore, id: string, seconds: number): Promise<boolean> {
  try {
    const fresh: unknown = await store.spend(id, seconds);
    // `Set.add` and many a database driver answer with something truthy every time.
    if (typeof fresh !== "boolean") throw wrongArgument("The result of once.spend()", "true or false", fresh);
    return fresh;
  } catch (cause) {
    throw new VerificationError("internal", `The grant store failed: ${messageOf(cause)}`, { cause });
  }
}

/** `now` is Unix milliseconds. */
export async function meetDemand(claims: AccessTokenClaims, { scope, once }: Demand, now: number): Promise<void> {
  if (scope === undefined) return;
  const refusal = (problem: string): VerificationError =>
    new VerificationError("insufficient_scope", `The access token ${problem} the scope ${scope}`, {
      wwwAuthenticate: `Bearer error="insufficient_scope", scope="${scope}"`,
    });
  if (!claims.scope.split(" ").includes(scope)) throw refusal("lacks");
  if (!once) return;
  const seconds = Math.ceil(claims.exp - now / 1000) + MARGIN_SECONDS;
  const id = `${ID_VERSION} ${scope} ${textClaim(claims, "jti")}`;
  if (!(await spend(once, id, seconds))) throw refusal("has already used");
}
