import { once } from "node:events";
import { get } from "node:https";
import tls, { connect } from "node:tls";
import { createVerifier } from "stepup-kit/server";
import { startStub } from "stepup-kit/testing";
import { afterEach, describe, expect, it, vi } from "vitest";
import { tempFile, tempFolder } from "../support/process.js";

const outcome = (url: string) =>
  fetch(url).then(
    ({ status }) => status,
    ({ cause }) => cause.code,
  );

describe("startStub({ https: true })", () => {
  afterEach(() => void vi.unstubAllEnvs().useRealTimers());

  it("is named with the remedy by a verifier, and by a stub whose hook it is, that do not trust it", async () => {
    await using stub = await startStub({ https: true });
    const { access_token } = await stub.createSession();
    await expect(createVerifier({ baseUrl: stub.url }).verifyAccessToken(access_token)).rejects.toThrow(
      /NODE_EXTRA_CA_CERTS/,
    );
    await stub.setStepUp({
      allowed_scopes: [{ scope: "pay", mode: "delegated", delegated: { delegation_hook: stub.url } }],
    });
    await expect((await stub.signIn()).stepUp("pay")).rejects.toThrow(/self.signed.*NODE_EXTRA_CA_CERTS/);
  });

  it("works through its helpers and its fetch, on a read-only home and with Date faked", async () => {
    vi.stubEnv("XDG_STATE_HOME", tempFile("no-folder", ""));
    vi.useFakeTimers({ now: new Date("2001-01-01"), toFake: ["Date"] });
    await using stub = await startStub({ https: true });
    expect(stub.url).toMatch(/^https:\/\/localhost:\d+$/);
    const { accessToken } = await (await stub.reach(await stub.signIn(), "transfer:write")).redeem();
    const verifier = createVerifier({ baseUrl: stub.url, fetch: stub.fetch });
    expect((await verifier.verifyAccessToken(accessToken)).scope).toBe("transfer:write");
    expect(stub.certificate).toMatch(/^-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----\n$/);
  });

  it("is trusted by the whole process on request, on its own port alone and until it stops", async () => {
    vi.stubEnv("XDG_STATE_HOME", tempFolder());
    const { createSecureContext } = tls;
    const [stub, other] = await Promise.all([startStub({ https: true }), startStub({ https: true })]);
    expect(other.certificate).toBe(stub.certificate);
    expect(await outcome(stub.url)).toMatch(/SELF_SIGNED/);
    stub.trust();
    expect([await outcome(stub.url), await outcome(other.url)]).toEqual([200, expect.stringMatching(/SELF_SIGNED/)]);
    const [answer] = await once(get(stub.url.replace("localhost", "127.0.0.1")), "response");
    expect(answer.resume().statusCode).toBe(200);
    const port = Number(new URL(stub.url).port);
    for (const form of [
      [port],
      [port, "localhost"],
      [String(port), "127.0.0.1", {}, () => {}],
      [port, {}],
      [{ port }],
    ]) {
      await once(connect(...form), "secureConnect");
    }
    await expect(once(connect(port, "localhost", { ca: [] }), "secureConnect")).rejects.toThrow(/self.signed/);
    await Promise.all([stub.stop(), other.stop()]);
    expect(tls.createSecureContext).toBe(createSecureContext);
  });
});
