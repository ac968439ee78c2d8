import { calculateJwkThumbprint, decodeJwt, exportJWK, generateKeyPair } from "jose";
import { expect, it } from "vitest";
import { type Actor, newKey, signRaw, type Twist } from "../support/actor.js";
import { describeOnEachStore, direct, openWorld } from "../support/world.js";
import { refusal, sha256 } from "./account.js";

const [device, other, larger] = await Promise.all([newKey(), newKey(), generateKeyPair("ES384")]);

/** As Android makes it, with no `iat` or `jti`. */
async function proved(
  actor: Actor,
  path: string,
  token: string,
  { claims, header, key = device }: Twist["proof"] = {},
) {
  const jkt = await calculateJwkThumbprint(await exportJWK(actor.key.publicKey));
  const proof = await signRaw(
    { typ: "device-proof+jwt", alg: "ES256", jwk: await exportJWK(key.publicKey), ...header },
    { htm: "POST", htu: `${actor.url}/v1/session${path}`, cth: sha256(token), jkt, key_storage: "tee", ...claims },
    key.privateKey,
  );
  return { headers: { "Prelude-Device-Proof": proof } };
}

describeOnEachStore("a session that began with a device proof", (open) => {
  it("needs one by the same key for every step, until a new sign-in", async () => {
    const { ada, backend, pass } = await open({ otp_code: "123456", scopes: [direct("both", ["kyc", "verify_sms"])] });
    const login = await ada.login();
    await ada.finalize(login, await proved(ada, "/login/finalize", login));
    await ada.refresh();
    let token = await ada.challenge("both");
    const evidence = await backend.approve(token);
    for (const path of ["/stepup/continue", "/otp/check"]) {
      const { ticket } = await ada.sendOtp(token);
      const send = (twist?: Twist) =>
        path === "/otp/check" ? ada.checkOtp(token, ticket, "123456", twist) : ada.continue(token, evidence, twist);
      expect(await send()).toMatchObject(refusal("400 invalid_device_proof", /each step needs/));
      const replaced = await send(await proved(ada, path, token, { key: other }));
      expect(replaced).toMatchObject(refusal("400 invalid_device_proof", /needs a new sign-in/));
      token = (await send(await proved(ada, path, token))).body.challenge_token;
    }
    expect(decodeJwt(token).current_step).toBe("completed");
    await ada.signIn();
    await pass(await ada.challenge());
  });
});

it("refuses each flaw of a device proof, and spends nothing, not even the DPoP proof", async () => {
  const { ada, backend } = await openWorld();
  const flaws: [Twist["proof"], RegExp][] = [
    [{ header: { typ: "dpop+jwt" } }, /has the typ/],
    [{ header: { alg: "ES384" }, key: larger }, /where ES256 is required/],
    [{ header: { jwk: undefined } }, /no jwk/],
    [{ header: { jwk: await exportJWK(device.privateKey) } }, /private key/],
    [{ header: { jwk: await exportJWK(other.publicKey) } }, /does not verify/],
    [{ claims: { htm: "GET" } }, /method "GET"/],
    [{ claims: { htu: `${ada.url}/v1/session/refresh` } }, /but the request came to/],
    [{ claims: { cth: sha256("another") } }, /has a cth/],
    [{ claims: { cth: undefined } }, /lacks the claim cth/],
    [{ claims: { htm: undefined } }, /lacks the claim htm/],
    [{ claims: { htu: undefined } }, /lacks the claim htu/],
    [{ claims: { jkt: undefined } }, /lacks the claim jkt/],
    [{ claims: { jkt: sha256("another") } }, /has a jkt/],
  ];
  const [login, challenge] = [await ada.login(), await ada.challenge()];
  const evidence = await backend.approve(challenge);
  for (const [path, token, send] of [
    ["/stepup/continue", challenge, (twist: Twist) => ada.continue(challenge, evidence, twist)],
    ["/login/finalize", login, (twist: Twist) => ada.finalize(login, twist)],
  ] as const) {
    const DPoP = await ada.proof(path);
    const attempt = ({ headers }: Twist) => send({ headers: { DPoP, ...headers } });
    for (const [flaw, reason] of flaws) {
      expect(await attempt(await proved(ada, path, token, flaw))).toMatchObject(
        refusal("400 invalid_device_proof", reason),
      );
    }
    for (const junk of ["", "junk"]) {
      expect((await attempt({ headers: { "Prelude-Device-Proof": junk } })).outcome).toBe("400 invalid_device_proof");
    }
    const { headers } = await proved(ada, path, token);
    const twice = Array(2).fill(headers["Prelude-Device-Proof"]).join(", ");
    expect((await attempt({ headers: { "Prelude-Device-Proof": twice } })).reason).toMatch(/must be the only one/);
    expect((await attempt({ headers: { ...headers, DPoP: undefined } })).outcome).toBe("401 invalid_dpop_proof");
    expect((await attempt({ headers })).outcome).toBe("200");
  }
});
