import { randomUUID } from "node:crypto";
import type { Action } from "../config/audit-schema.js";
import { type Claims, peekClaims, peekText, signJwt } from "../lib/jwt.js";
import { quote } from "../lib/text.js";
import { passingClaims } from "../rules/verification-claims.js";
import { describeRequest, isSuccess, NoAnswer, withToken } from "./call.js";
import { forgeries, PAST_ANY_LEEWAY } from "./forgeries.js";
import type { Scene } from "./scene.js";
import type { Check, Outcome, Route, Trial } from "./trial.js";

const AT_ONCE = 8;
const RACES = 3;

/** Scopes that a loose comparison takes for `scope`. */
function lookAlikes(scope: string): string[] {
  const swapCase = scope === scope.toUpperCase() ? scope.toLowerCase() : scope.toUpperCase();
  const longer = [`${scope}x`, `x${scope}`, `${scope}:audit`, `audit:${scope}`];
  const shorter = [scope.slice(0, -1), scope.slice(1), scope.replace(/[.:][^.:]*$/, "")];
  const onePartOff = [scope.replace(/[^.:]*$/, "audit"), scope.replace(/^[^.:]*/, "audit")];
  const all = [...longer, ...shorter, ...onePartOff, swapCase, scope.replace(/[.:]/, "-"), scope.replace(".", "-")];
  return [...new Set(all)].filter((each) => each !== scope && each !== "");
}

/** The same token in other text: base64 may be padded, and the last character of this signature has bits to spare. */
function respellings(token: string): Record<string, string> {
  const lastWithSpareBit = String.fromCharCode(token.charCodeAt(token.length - 1) + 1);
  return { "with padding": `${token}==`, "in other base64": token.slice(0, -1) + lastWithSpareBit };
}

/** Some libraries refuse any token that ends before it began, whether or not they look at the clock. */
function expiredFor(seconds: number, { iat }: Claims): Claims {
  const exp = Number(iat) - seconds;
  return { iat: exp - 1, nbf: exp - 1, exp };
}

export class ActionRoute implements Route {
  readonly part = "action";
  readonly target: string;
  readonly plain = { name: "a valid token", call: () => this.#sendValid() };
  readonly #scene: Scene;
  readonly #action: Action;
  /** `own` are the scopes that the file gives this request, and `others` the rest of the app's. */
  readonly #scopes: { own: string[]; others: string[] };
  #accepted = "";

  constructor(scene: Scene, action: Action, scopes: { own: string[]; others: string[] }) {
    this.#scene = scene;
    this.#action = action;
    this.#scopes = scopes;
    this.target = `${describeRequest(action.request)} (${action.scope})`;
  }

  async tryRest(trial: Trial): Promise<void> {
    await trial.mustPass({
      name: "further scopes",
      advice:
        "A user who holds other scopes too is shut out: split the scope claim at spaces, and look among the parts.",
      call: () => this.#sendScope(`audit:before ${this.#action.scope} audit:after`),
    });
    if (this.#action.single_use) await this.#trySingleUse(trial);
    const checks = [...this.#scopeChecks(), ...this.#timeChecks(), ...this.#originChecks(), ...this.#kindChecks()];
    for (const check of checks) await trial.mustRefuse(check);
    for (const { forge, ...row } of await forgeries(this.#scene, "access", this.#accepted)) {
      await trial.mustRefuse({ ...row, call: async () => this.#send(await forge(await this.#claims())) });
    }
    await trial.confirm();
  }

  #scopeChecks(): Check[] {
    const { own, others } = this.#scopes;
    const { scope } = this.#action;
    const open = `A signed-in user needs no step-up: require ${scope} in the scope claim.`;
    const loose = `A similar scope opens it: split the scope claim at spaces, and compare each part with ${scope} exactly.`;
    const alike = lookAlikes(scope).filter((each) => !own.includes(each));
    return [
      { name: "no scope claim", advice: open, call: () => this.#sendChanged(() => ({ scope: undefined })) },
      { name: "no scope", advice: open, call: () => this.#sendScope("") },
      {
        name: "no scope, in a session that had it",
        advice: `One step-up opens it for the rest of the session: require ${scope} in every call's token.`,
        call: () => this.#sendInSameSession({ scope: "" }),
      },
      {
        name: "other scopes",
        advice: `A step-up for something else opens it: require ${scope} itself.`,
        call: () => this.#sendScope(["audit:other", ...others].join(" ")),
      },
      ...alike.map((each) => ({ name: `the scope ${each}`, advice: loose, call: () => this.#sendScope(each) })),
    ];
  }

  #timeChecks(): Check[] {
    const expired = (seconds: number) => () => this.#sendChanged((valid) => expiredFor(seconds, valid));
    const advice = "A grant outlasts its time: check exp, with at most a minute's leeway.";
    return [
      { name: "expired", advice, call: expired(PAST_ANY_LEEWAY) },
      {
        name: "expired, with a recent iat",
        advice,
        call: () => this.#sendChanged(({ iat }) => ({ exp: Number(iat) - PAST_ANY_LEEWAY })),
      },
      {
        name: "expired 90 s ago",
        advice: "A grant outlasts its time: keep the leeway to a minute.",
        onlyWarns: true,
        call: expired(90),
      },
      {
        name: "not yet valid",
        advice: "A token passes before its time: check nbf.",
        call: () =>
          this.#sendChanged(({ iat, exp }) => ({
            nbf: Number(iat) + PAST_ANY_LEEWAY,
            exp: Number(exp) + PAST_ANY_LEEWAY,
          })),
      },
    ];
  }

  #originChecks(): Check[] {
    const issuers: Record<string, (iss: string) => string | undefined> = {
      "another issuer": () => "audit.invalid",
      "no issuer": () => undefined,
      "an issuer that begins with the real one": (iss) => `${iss}.audit.invalid`,
      "an issuer that ends with the real one": (iss) => `audit.invalid/${iss}`,
      "an issuer that is part of the real one": (iss) => iss.slice(0, -1),
    };
    const checks = Object.entries(issuers).map(([name, change]) => ({
      name,
      advice: "Another issuer's token passes: compare iss with the service's exactly.",
      call: () => this.#sendChanged(({ iss }) => ({ iss: change(String(iss)) })),
    }));
    const audience = {
      name: "another audience",
      advice: "A token for another audience passes: check aud.",
      call: () => this.#sendChanged(() => ({ aud: "audit.invalid" })),
    };
    return this.#action.claims?.aud === undefined ? checks : [...checks, audience];
  }

  #kindChecks(): Check[] {
    const { stub } = this.#scene;
    const open =
      "Anyone can do the action: refuse a call that has no valid access token (if this 2xx is a refusal, name a success_text).";
    const wrongKind = "Another kind of token opens it: take only RS256 access tokens, by /.well-known/jwks.json.";
    const challengeToken = async (): Promise<string> =>
      stub.challengeTokens.sign(
        this.#scene.challenge(await this.#scene.signIn(this.#action), this.#action, ["audit_step"]),
      );
    const verificationToken = async (): Promise<string> => {
      const step = { userId: await this.#scene.userFor(this.#action), challengeId: "cha_audit", key: "audit_step" };
      return (
        this.#scene.verificationToken ??
        signJwt(await stub.keys.get("control"), passingClaims(step, stub.clock.seconds()))
      );
    };
    return [
      { name: "no token", advice: open, call: () => this.#send(undefined) },
      { name: "an empty token", advice: open, call: () => this.#send("") },
      { name: "a token that is no JWT", advice: open, call: () => this.#send("audit") },
      { name: "a challenge token", advice: wrongKind, call: async () => this.#send(await challengeToken()) },
      { name: "a verification token", advice: wrongKind, call: async () => this.#send(await verificationToken()) },
    ];
  }

  async #trySingleUse(trial: Trial): Promise<void> {
    const advice = "One grant allows several actions: record each token's jti, and refuse one that you have seen.";
    if (this.#scene.lastingScopes.has(this.#action.scope)) {
      const renewed = "Each refresh gives a new token, and so another action: set the grant_mode to single-use.";
      trial.add("its grant is single-use", "warning", "-", renewed);
    }
    await trial.confirm();
    const used = this.#accepted;
    await trial.mustRefuse({ name: "a replay", advice, call: () => this.#send(used) });
    await trial.mustPass({
      name: "a new token of the same session",
      advice: "A user's next grant is refused: record the token's jti, not its user, session or scope.",
      call: () => this.#sendInSameSession({}),
    });
    await trial.mustRefuse({ name: "a replay after another token", advice, call: () => this.#send(used) });
    for (const [how, token] of Object.entries(respellings(used))) {
      const byText = "A used token passes again when it is spelt differently: record its jti, not its text.";
      await trial.mustRefuse({ name: `a replay ${how}`, advice: byText, call: () => this.#send(token) });
    }
    await trial.mustRefuse({
      name: "a replay within the leeway",
      advice: "A used token passes again just after its exp: keep its jti until your leeway is over too.",
      call: () => this.#replayJustExpired(),
    });
    await trial.mustRefuse({
      name: `${AT_ONCE} uses at once`,
      advice: "Calls that race share one grant: check and record the jti in one atomic step, before the action.",
      call: () => this.#race(),
    });
  }

  /** A backend with no leeway refuses the first use. */
  async #replayJustExpired(): Promise<Outcome> {
    const claims = await this.#claims();
    const token = await this.#sign({ ...claims, ...expiredFor(2, claims) });
    const first = await this.#send(token);
    return first.passed ? this.#send(token) : first;
  }

  /** What became of the second best of the calls that share a token. A race can be won by luck, so there are several. */
  async #race(racesLeft = RACES): Promise<Outcome> {
    const token = await this.#sign(await this.#claims());
    const outcomes = await Promise.all(Array.from({ length: AT_ONCE }, () => this.#send(token)));
    const [best, second] = outcomes.toSorted((a, b) => Number(b.passed) - Number(a.passed) || b.status - a.status);
    if (!best?.passed || !second) throw new NoAnswer(`None of the calls passed, where one should. ${best?.cause}`);
    return second.passed || racesLeft === 1 ? second : this.#race(racesLeft - 1);
  }

  /** A new session's, with `scope` in place of the action's. The user's standing scopes stay, as the route may need them. */
  async #claims(scope = this.#action.scope): Promise<Claims> {
    const claims = { ...peekClaims(await this.#scene.accessToken(await this.#scene.signIn(this.#action))) };
    const standing = String(claims.scope)
      .split(" ")
      .filter((each) => !this.#scopes.own.includes(each));
    return { ...claims, scope: [scope, ...standing].join(" ").trim() };
  }

  async #sign(claims: Claims): Promise<string> {
    return signJwt(await this.#scene.stub.keys.get("access"), claims);
  }

  async #sendValid(): Promise<Outcome> {
    this.#accepted = await this.#sign(await this.#claims());
    return this.#send(this.#accepted);
  }

  /** As the last valid token, but with a new `jti`. */
  async #sendInSameSession(change: Claims): Promise<Outcome> {
    return this.#send(await this.#sign({ ...peekClaims(this.#accepted), jti: randomUUID(), ...change }));
  }

  async #sendScope(scope: string): Promise<Outcome> {
    return this.#send(await this.#sign(await this.#claims(scope)));
  }

  async #sendChanged(change: (valid: Claims) => Claims): Promise<Outcome> {
    const claims = await this.#claims();
    return this.#send(await this.#sign({ ...claims, ...change(claims) }));
  }

  async #send(token: string | undefined): Promise<Outcome> {
    const answer = await this.#scene.send(withToken(this.#action, token));
    const { status, text } = answer;
    const issuer = `Check the scope, any claims that it needs (such as aud), and that it expects the issuer ${quote(peekText(token ?? "", "iss"))}, which --stub or the stub's --issuer sets.`;
    if (!isSuccess(answer)) return { status, passed: false, cause: this.#scene.likelyCause(answer, issuer) };
    return {
      status,
      passed: text.includes(this.#action.success_text ?? ""),
      cause: `Its body lacks the success_text. ${issuer}`,
    };
  }
}
