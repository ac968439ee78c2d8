import { expect, it } from "vitest";
import { ADA, BOB } from "../support/actor.js";
import { describeOnEachStore } from "../support/world.js";

describeOnEachStore("the journal and the log", (open) => {
  it("tell each request's outcome, reason and warnings", async () => {
    const { stub, ada, backend, log, signIn } = await open();
    await signIn(BOB);
    const token = await ada.challenge();
    const linesBefore = log.length;
    await ada.continue(token, await backend.approve(token, { key: "approval" }), { proof: { claims: { jti: "own" } } });

    expect(await stub.readJournal({ operation: "stepUpContinue" })).toEqual([
      {
        time: (await stub.getClock()).now,
        method: "POST",
        path: "/v1/session/stepup/continue",
        operation: "stepUpContinue",
        status: 400,
        code: "step_bypassed",
        reason: 'The step "approval" comes later; "kyc" is next.',
        user_id: ADA.id,
        duration_ms: expect.any(Number),
        warnings: [expect.stringContaining("jti")],
      },
    ]);
    expect(log.slice(linesBefore)).toEqual([
      expect.stringMatching(
        /^\d\d:\d\d:\d\d POST \/v1\/session\/stepup\/continue 400 step_bypassed usr_ada \d+ms - The step "approval"/,
      ),
    ]);
    expect((await stub.readJournal({ user_id: BOB.id })).map(({ operation }) => operation)).toEqual([
      "loginWithPassword",
      "loginFinalize",
    ]);
    await expect(stub.readJournal({ operation: "continue" })).rejects.toThrow(/is no operation/);
  });

  it("hold no token or password, wherever a caller puts one", async () => {
    const { stub, ada, backend, log } = await open();
    const token = await ada.challenge("prld:email:register", { identifier: "x@example.com" });
    const { ticket } = await ada.sendOtp(token);
    const secrets = [ada.accessToken, ada.refreshToken, token, ticket, await backend.approve(token)];
    for (const secret of secrets) {
      await ada.post(`/${secret}?token=${secret}`, {}, { headers: { Origin: secret } });
      await ada.post("/stepup/continue", undefined, { raw: `{"a": ${secret}`, headers: ada.bearer });
      await ada.request(secret.slice(0, 128), { [secret]: secret });
      await ada.continue(token, await backend.approve(token, { key: secret }));
      await ada.refresh(undefined, { proof: { claims: { htu: `http://localhost/${secret}` } } });
    }
    await ada.post("/login/email/password", { identifier: ADA.password, password: ADA.password });
    await ada.post("/login/email/password", undefined, { raw: `{"password": ${ADA.password}}` });

    const everything = JSON.stringify([log, await stub.readJournal()]);
    expect(everything).toContain("[token]");
    for (const secret of [...secrets, ADA.password]) {
      for (const part of secret.split(".").filter((piece) => !/^(ses|cha)_/.test(piece))) {
        expect(everything).not.toContain(part.slice(0, 24));
      }
    }
  });

  it("leave a step's name alone though it begins like a token", async () => {
    const { ada, backend } = await open();
    const token = await ada.challenge();
    const key = "reg_compliance_review";
    expect((await ada.continue(token, await backend.approve(token, { key }))).reason).toContain(key);
  });

  it("keep a caller's text on one line and out of the terminal's control", async () => {
    const { ada, backend, log } = await open();
    const token = await ada.challenge();
    const key = "é\r\nX-Evil: 1\u001b[2J\u2028\u202e\u009b😀";
    const answer = await ada.continue(token, await backend.approve(token, { key }));
    expect(answer.headers.has("X-Evil")).toBe(false);
    expect(answer.reason).toContain(String.raw`"\u00e9\r\nX-Evil: 1\u001b[2J\u2028\u202e\u009b\ud83d\ude00"`);
    expect(log.at(-1)).toContain(String.raw`"é\r\nX-Evil: 1\u001b[2J\u2028\u202e\u009b😀"`);
  });

  it("keep the newest 1000 requests", async () => {
    const { stub } = await open();
    for (let index = 0; index < 1005; index++) await (await fetch(`${stub.url}/${index}`)).text();
    const entries = await stub.readJournal();
    expect([entries.length, entries[0].path, entries.at(-1).path]).toEqual([1000, "/5", "/1004"]);
  });
});
