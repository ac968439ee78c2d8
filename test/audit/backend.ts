// A backend on node:crypto alone. It is sound, but for the quirks that a test names.
import {
  constants,
  createHmac,
  createPublicKey,
  generateKeyPairSync,
  randomUUID,
  sign,
  verify,
  X509Certificate,
} from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { startStub } from "stepup-kit/testing";
import { onTestFinished } from "vitest";
import { serve } from "../support/net.js";

export const SCOPE = "bank.card:reveal";
/** In words, so that a search for it cannot match a port or another random number. */
export const CARD_NUMBER = "the guarded card number";
const usualKey = generateKeyPairSync("rsa", { modulusLength: 2048 });

const encode = (part) => Buffer.from(JSON.stringify(part)).toString("base64url");
const decode = (part) => JSON.parse(Buffer.from(part, "base64url").toString());
const now = () => Math.floor(Date.now() / 1000);
const need = (condition) => {
  if (!condition) throw new Error("refused");
};

const SCOPE_CHECKS = {
  sound: (claim) => claim.split(" ").includes(SCOPE),
  "no scope check": () => true,
  "any scope": (claim) => claim !== "",
  "scope includes": (claim) => claim.includes(SCOPE),
  "scope startsWith": (claim) => claim.split(" ").some((each) => each.startsWith(SCOPE)),
  "scope endsWith": (claim) => claim.split(" ").some((each) => each.endsWith(SCOPE)),
  "scope in any case": (claim) => claim.toLowerCase().split(" ").includes(SCOPE),
  "scope as a pattern": (claim) => new RegExp(`(^| )${SCOPE}( |$)`).test(claim),
  "scope between word boundaries": (claim) => /\bbank\.card:reveal\b/.test(claim),
  "scope the wrong way round": (claim) => claim.split(" ").some((each) => each && SCOPE.includes(each)),
  "scope by its resource": (claim) => claim.split(" ").some((each) => each.startsWith("bank.card:")),
  "scope equality": (claim) => claim === SCOPE,
  "any step-up scope": (claim) => claim.split(" ").some((each) => [SCOPE, "payout:write"].includes(each)),
};
const ISSUER_CHECKS = {
  sound: (iss, own) => iss === own,
  "no issuer check": () => true,
  "issuer if present": (iss, own) => !iss || iss === own,
  "issuer startsWith": (iss, own) => iss.startsWith(own),
  "issuer endsWith": (iss, own) => iss.endsWith(own),
  "issuer the wrong way round": (iss, own) => own.includes(iss),
};

/** The PIN route also takes its challenge token, step and PIN as the fields of JSON or of a form. */
function fieldsOf({ headers, body }) {
  if (headers.challenge !== undefined) return { headers, body };
  const json = body.startsWith("{") && JSON.parse(body);
  const fields = json ? (json.variables ?? json) : Object.fromEntries(new URLSearchParams(body));
  return { headers: fields, body: fields.card_pin };
}

export async function startBackend(quirks: string[] = []) {
  const has = (quirk) => quirks.includes(quirk);
  let appKey = usualKey;
  const replaceKey = () => {
    appKey = generateKeyPairSync("rsa", { modulusLength: 2048 });
  };
  const chosen = (checks) => checks[quirks.find((quirk) => quirk in checks) ?? "sound"];
  const calls: { url: string; headers: object; body: string }[] = [];
  const state = {
    spent: new Set(),
    sessions: new Set(),
    last: "",
    wrong: new Map(),
    refusals: 0,
    sets: new Map(),
    refetched: false,
  };
  const keysAt = async (url) => (await (await fetch(url)).json()).keys;

  async function keyOf(file, kid) {
    const url = `${stub.url}/.well-known/${file}`;
    const find = () => state.sets.get(url)?.find((key) => key.kid === kid);
    if (!find() && !(has("one refetch in all") && state.refetched)) {
      state.refetched ||= state.sets.has(url);
      state.sets.set(url, await keysAt(url));
    }
    return find();
  }

  /** `kind` begins the quirks of this kind of token. */
  async function claimsOf(token, kind) {
    const bug = (name) => has(`${kind}: ${name}`);
    const [file, alg] = kind === "access" ? ["jwks.json", "RS256"] : ["step-up-jwks.json", "EdDSA"];
    const [head, payload, signature] = token.split(".");
    const [header, claims] = [decode(head), decode(payload)];
    const signed = Buffer.from(`${head}.${payload}`);
    if (bug("exp against iat")) need(claims.exp > claims.iat);
    else if (bug("age in place of exp")) need(claims.iat > now() - 300);
    else if (!bug("no exp check")) need(claims.exp > now() - (has("five minutes' leeway") ? 300 : 60));
    if (!bug("no nbf check")) need((claims.nbf ?? 0) <= now() + 60);
    if (bug("decode only") || (bug("alg none") && header.alg === "none")) return claims;
    if (bug("signature if present") && !signature) return claims;
    if (bug("known signature") && state.spent.has(signature)) return claims;
    let jwk = await keyOf(file, header.kid);
    if (bug("jwk header")) jwk = header.jwk ?? jwk;
    if (bug("jku header") && header.jku) [jwk] = await keysAt(header.jku);
    const certified = (certificate) => new X509Certificate(certificate).publicKey.export({ format: "jwk" });
    if (bug("x5c header") && header.x5c) jwk = certified(Buffer.from(header.x5c[0], "base64"));
    if (bug("x5u header") && header.x5u) jwk = certified(await (await fetch(header.x5u)).text());
    if (bug("both key sets")) jwk ??= await keyOf(kind === "access" ? "step-up-jwks.json" : "jwks.json", header.kid);
    if (bug("unknown kid") && !jwk && header.kid) return claims;
    const key = createPublicKey({ key: jwk, format: "jwk" });
    if (bug("HS256") && header.alg === "HS256") {
      const secret = key.export({ type: "spki", format: "pem" });
      need(createHmac("sha256", secret).update(signed).digest("base64url") === signature);
      return claims;
    }
    need(header.alg === alg || bug("both key sets"));
    const verifies = verify(jwk.kty === "RSA" ? "sha256" : null, signed, key, Buffer.from(signature, "base64url"));
    need(verifies || bug("verdict ignored"));
    state.spent.add(signature);
    return claims;
  }

  async function spend(claims, token) {
    let id = claims.jti;
    if (has("spent by text")) id = `text ${token}`;
    if (has("spent by user")) id = claims.sub;
    if (has("spent by session")) id = claims.sid;
    need(has("remembers one") ? state.last !== id : !state.spent.has(id));
    if (has("spends after a wait")) await sleep(20);
    state.last = id;
    if (has("never spent") || (has("spent until exp") && claims.exp < now())) return;
    state.spent.add(id);
  }

  async function card({ headers, url, body }) {
    let token = headers.authorization?.replace("Bearer ", "");
    if (has("cookie")) token = /at=([^;]*)/.exec(headers.cookie)?.[1];
    if (has("query")) token = new URL(url, "http://backend").searchParams.get("t");
    if (has("graphql")) token = JSON.parse(body).variables.token;
    const shown = { body: { number: CARD_NUMBER } };
    if (has("token if present") && !token) return shown;
    if (has("takes a challenge token") && (await claimsOf(token, "challenge").catch(() => {}))?.scope_requested)
      return shown;
    if (has("takes a verification token") && decode(token.split(".")[1]).status === "completed") return shown;
    const claims = await claimsOf(token, "access");
    need(chosen(ISSUER_CHECKS)(claims.iss, has("another issuer") ? "id.test" : new URL(stub.url).host));
    if (has("audience")) need(claims.aud === "bank");
    if (has("asks the service"))
      need((await fetch(`${stub.url}/v1/session/me/list`, { headers: { authorization: `Bearer ${token}` } })).ok);
    const isKnown = state.sessions.has(claims.sid);
    if (has("one call a session") && isKnown) return { status: 429 };
    const isExempt = (has("scope if present") && claims.scope === undefined) || (has("marks the session") && isKnown);
    if (!isExempt) need(chosen(SCOPE_CHECKS)(claims.scope ?? ""));
    state.sessions.add(claims.sid);
    await spend(claims, token);
    return shown;
  }

  function verificationToken({ sub, challenge_id }, key, status = "completed") {
    const jti = has("constant jti") ? "1" : has("jti of the user") ? sub : randomUUID();
    const claims = { sub, challenge_id, key, status, jti, iat: now(), nbf: now(), exp: now() + 300 };
    const signed = `${encode({ alg: "RS256", kid: "app" })}.${encode(claims)}`;
    return `${signed}.${sign("sha256", Buffer.from(signed), appKey.privateKey).toString("base64url")}`;
  }

  async function pin(call) {
    const { headers, body } = fieldsOf(call);
    const claims = await claimsOf(headers.challenge, "challenge");
    if (has("wants the session")) need((await claimsOf(headers.authorization.slice(7), "access")).sub === claims.sub);
    if (!has("any challenge scope")) need(claims.scope_requested === SCOPE);
    let key = "card_pin";
    if (has("signs the current step")) key = claims.current_step;
    else if (has("signs any known step")) key = claims.current_step === "kyc" ? "kyc" : key;
    else if (has("signs the step asked for")) key = headers.step;
    else if (!has("signs its own step at any time")) need(claims.current_step === key);
    const wrong = state.wrong.get(claims.sub) ?? 0;
    if (wrong >= (has("locks at once") ? 1 : 3)) return { status: 423 };
    state.wrong.set(claims.sub, body === "2468" ? 0 : wrong + 1);
    const token = verificationToken(claims, key);
    if (body === "2468" || has("any PIN") || (has("PIN if present") && !body)) return { body: { token } };
    if (has("token beside an error")) return { status: 403, body: { error: "wrong", token } };
    if (has("token in a header")) return { status: 403, headers: { "X-Token": token } };
    if (has("token in a cookie"))
      return { status: 403, headers: { "Set-Cookie": ["a=b", `v=j%3A%22${token}%22; HttpOnly`] } };
    if (has("token in a redirect")) return { status: 303, headers: { Location: `/done#v=${token}` } };
    if (has("signs a failure")) return { body: { token: verificationToken(claims, key, "failed") } };
    const status = [404, 405].find((each) => has(`wrong PIN: ${each}`)) ?? 403;
    return { status, body: { echo: headers.challenge } };
  }

  async function hook({ headers, body }) {
    const decision = {
      body: has("blocks strangers")
        ? { status: "block" }
        : {
            status: "continue",
            grant_mode: has("hook: lasting grant") ? "session-bound" : "single-use",
            granted_for: 60,
          },
    };
    const signature = headers["x-webhook-signature"];
    if (has("hook: no check") || (has("hook: signature if present") && signature === undefined)) return decision;
    if (has("hook: signature is there") && signature) return decision;
    const jwk = await keyOf("jwks.json", headers["x-webhook-signature-key-id"]);
    if (has("hook: unknown kid") && !jwk && headers["x-webhook-signature-key-id"]) return decision;
    const key = {
      key: createPublicKey({ key: jwk, format: "jwk" }),
      padding: constants.RSA_PKCS1_PSS_PADDING,
      ...(has("hook: salt of 32") && { saltLength: 32 }),
    };
    const signed = has("hook: JSON written again") ? JSON.stringify(JSON.parse(body)) : body;
    need(verify("sha256", Buffer.from(signed), key, Buffer.from(signature.split("=")[1], "base64url")));
    return decision;
  }

  function jwks() {
    const jwk = (has("private key set") ? appKey.privateKey : appKey.publicKey).export({ format: "jwk" });
    const weak = () => generateKeyPairSync("rsa", { modulusLength: 1024 }).publicKey.export({ format: "jwk" });
    const more = [
      has("weak key") && weak(),
      has("exponent 1") && { ...jwk, e: "AQ" },
      has("secret key") && { kty: "oct", k: "c2VjcmV0" },
    ];
    return { body: { keys: [{ ...jwk, kid: "app" }, ...more.filter(Boolean)] } };
  }

  function refusal(path) {
    state.refusals += 1;
    if (has("graphql") && path === "/card") return { body: { errors: ["forbidden"] } };
    if (has("hook: refuses by blocking") && path === "/hook") return { body: { status: "block" } };
    if (has("redirects to login")) return { status: 302, headers: { Location: "/login" } };
    return { status: has("crashes") ? 500 : 401 };
  }

  const url = await serve(async (req, res) => {
    const call = { url: req.url, headers: req.headers, body: Buffer.concat(await req.toArray()).toString() };
    calls.push(call);
    const [path] = req.url.split("?");
    const route = { "/card": card, "/pin": pin, "/hook": hook, "/jwks": jwks }[path] ?? (() => ({ body: "a page" }));
    const isBanned = has("bans after ten refusals") && state.refusals >= 10;
    const {
      status = 200,
      headers,
      body,
    } = isBanned ? { status: 403 } : await (async () => route(call))().catch(() => refusal(path));
    res.writeHead(status, { "Content-Type": "application/json", ...headers }).end(JSON.stringify(body));
  });
  const config = configFor(url);
  const stub = await startStub({ config });
  onTestFinished(() => stub.stop());
  return { url, stub, calls, replaceKey, ...planFor(url) };
}

export function configFor(url: string) {
  return {
    users: [{ id: "usr_ada", email: "ada@example.com" }],
    stepup: {
      jwks_url: `${url}/jwks`,
      step_keys: [{ key: "card_pin" }, { key: "kyc" }],
      allowed_scopes: [
        { scope: SCOPE, mode: "delegated" as const, delegated: { delegation_hook: `${url}/hook` } },
        { scope: "payout:write", mode: "direct" as const, direct: { status: "block" as const } },
      ],
    },
  };
}

export function planFor(url: string) {
  const action = { request: `POST ${url}/card`, scope: SCOPE, single_use: true };
  const step = {
    request: `POST ${url}/pin`,
    scope: SCOPE,
    step: "card_pin",
    headers: { Challenge: "{token}", Step: "card_pin" },
    body: "2468",
    wrong: { body: "0000" },
  };
  return { action, step, plan: { actions: [action], steps: [step] } };
}

/** The report, whatever its result. */
export function reportOf(stub, plan) {
  return stub.audit(plan).catch((error) => error.report ?? Promise.reject(error));
}

export function rowsThat(result: string, report): string[] {
  return report.rows.filter((row) => row.result === result).map(({ part, name }) => `${part}: ${name}`);
}
