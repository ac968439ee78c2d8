// A relay in front of the stub gives it answers and manners that the stub does not have.
import { describe, expect, it } from "vitest";
import { CASES, SET_UP } from "../../server/verify/cases.js";
import { asText } from "../../server/verify/report.js";
import { verifyServer } from "../../server/verify/run.js";
import { ADA } from "../support/actor.js";
import { freePort, serve } from "../support/net.js";
import { APP_KEY } from "./app-key.js";
import { openTarget, rowOf, rowsThat } from "./support.js";

const isCase = (name: string) => CASES.some((each) => each.name === name);
const PAGE = { "Content-Type": "text/html" };
const refusal = (status: number, code: string, type = code, headers = {}) =>
  Response.json({ code, type }, { status, headers });

/** A manner that changes the answers whose reason, at the stub, is one of these. */
function changing(changes: [RegExp, (answer: Response) => Response | Promise<Response>][]) {
  return async ({ forward }) => {
    const answer = await forward();
    const [, change] = changes.find(([reason]) => reason.test(answer.headers.get("X-Stub-Reason") ?? "")) ?? [];
    return change ? change(answer) : answer;
  };
}

describe("a changed answer", () => {
  it("fails its own row, and no other", async () => {
    const target = await openTarget();
    const calls: number[] = [];
    const honest = await target.run({ onRow: () => calls.push(target.paths.length) });
    // A row's last call is the one that it judges. Changing every second row's shows that its neighbours still agree.
    for (const parity of [0, 1]) {
      const chosen = honest.rows.filter(({ name, server }, index) => index % 2 === parity && server && isCase(name));
      const offset = target.paths.length;
      target.manner = async ({ index, forward }) => {
        const answer = await forward();
        if (!chosen.includes(honest.rows[calls.indexOf(index - offset + 1)])) return answer;
        const code = (await answer.json()).code === "bad_request" ? "token_mismatch" : "bad_request";
        return refusal(400, code, "bad_request", answer.headers);
      };
      const report = await target.run();
      expect(rowsThat("differs", report), asText(report)).toEqual(chosen.map(({ name }) => name));
      expect([report.result, target.sessions, chosen.length > 20]).toEqual(["differ", 0, true]);
    }
  });

  it("is also held to the spec, and nothing that the server chose is printed", async () => {
    const target = await openTarget();
    const elsewhere: string[] = [];
    const Location = await serve((req, res) => res.end(String(elsewhere.push(req.url))));
    const token = () => [...target.tokens].findLast((each) => each.startsWith("eyJ"));
    const stubManner = changing([
      [/for the method/, () => refusal(401, "invalid_dpop_proof", "bad_request")],
      [/has the typ/, () => refusal(403, "invalid_dpop_proof", "unauthorized")],
      [/iat \d+ s behind/, () => new Response(`<h1>${ADA.password} ${token()}</h1>`, { status: 401, headers: PAGE })],
      [/ath that is not/, async (answer) => new Response(await answer.text(), { status: 401, headers: PAGE })],
      [/that of a login/, () => new Response(null, { status: 307, headers: { Location: `${Location}/${token()}` } })],
      [/lacks the claim nbf/, () => refusal(400, "claim_missing", "bad_request")],
      [/has the algorithm/, () => refusal(400, `${token()}\u001b[2J`)],
      [/not in the key set/, () => refusal(400, ADA.password)],
      [/comes later/, () => Response.json({ challenge_token: token() })],
      [/has no step/, () => new Response("<html>Bad gateway</html>", { status: 502, headers: PAGE })],
    ]);
    // Neither an unknown field nor a missing header of the stub's own is a difference.
    target.manner = async (exchange) => {
      const answer = await stubManner(exchange);
      if (!answer.headers.has("X-Stub-Reason")) return answer;
      return Response.json({ ...(await answer.json()), request_id: token() }, { status: answer.status });
    };
    const report = await target.run();
    const differences = report.rows.filter(({ result }) => result === "differs");
    expect(differences.map(({ name, server, notes }) => [name, server, notes.join().split(": ").at(-1)])).toEqual([
      ["a proof of another typ", "403 invalid_dpop_proof", "the status is not declared."],
      ["a proof for another method", "401 invalid_dpop_proof", expect.stringMatching(/^body\/type must be/)],
      ["a proof that is an hour old", "401", "the body is not JSON."],
      ["a proof for another bearer", "401 invalid_dpop_proof", "the content type is not declared."],
      ["a login's challenge token", "307", "a redirect, which is not followed."],
      ["a verification token with a claim missing", "400 claim_missing", "the code is not declared for this status."],
      ["a verification token of another algorithm", "400 (code not shown)", expect.any(String)],
      ["a verification token with an unknown kid", "400 (code not shown)", expect.any(String)],
      ["a key that is no step", "502", "the status is not declared."],
      ["a later step", "200", ""],
    ]);
    const printed = asText(report) + JSON.stringify(report);
    for (const secret of [ADA.password, ADA.email, "eyJ", ...target.tokens]) expect(printed).not.toContain(secret);
    expect([elsewhere, target.sessions]).toEqual([[], 0]);
  });

  it("a success with the wrong content differs, and a cookie serves as the refresh token", async () => {
    const target = await openTarget();
    const names = [...SET_UP, ...CASES].map(({ name }) => name);
    const stuck = CASES.filter(({ operation, code }) => operation === "stepUpContinue" && !code).map(
      ({ name }) => name,
    );
    let done = 0;
    let plain: string;
    target.manner = async ({ path, body, forward }) => {
      const answer = await forward();
      if (path.endsWith("/step-up-jwks.json")) return Response.json({ keys: [] });
      if (answer.ok && path.endsWith("/continue") && stuck.includes(names[done])) {
        return Response.json({ challenge_token: JSON.parse(body).challenge_token });
      }
      if (!answer.ok || !answer.headers.has("X-Refresh-Token")) return answer;
      answer.headers.delete("X-Refresh-Token");
      const json = await answer.json();
      plain ??= json.access_token;
      return Response.json(body.includes("step_up_token") ? { ...json, access_token: plain } : json, answer);
    };
    const report = await target.run({ onRow: () => done++ });
    expect(stuck.map((name) => rowOf(report, name).notes[0])).toEqual(
      Array(4).fill(expect.stringMatching(/not for the next step/)),
    );
    expect(rowOf(report, "redeeming gives the scope").notes[0]).toMatch(/its access token lacks the scope/);
    expect(rowOf(report, "a challenge token verifies by the published keys").notes[0]).toMatch(/does not verify/);
    expect(rowOf(report, "sign in").notes).toEqual([expect.stringMatching(/X-Refresh-Token is missing/)]);
    expect([report.result, target.sessions]).toEqual(["differ", 0]);
  });
});

describe("a server that says 200 to everything", () => {
  it.each([["{}"], ["<html></html>"], ['{"challenge_token":"x"}']])("with %s cannot be signed in to", async (text) => {
    const target = await openTarget();
    target.manner = () => new Response(text, { headers: { "Content-Type": "application/json" } });
    expect(await target.run()).toMatchObject({ result: "stopped", stopped: { step: "sign in" }, calls: 1 });
  });

  it("with plausible tokens differs on every refusal", async () => {
    const target = await openTarget();
    target.manner = changing([[/./, (answer) => (answer.ok ? answer : Response.json({ challenge_token: "x" }))]]);
    const report = await target.run();
    const refusals = report.rows.filter(({ stub, server }) => server && !stub.startsWith("2"));
    expect(rowsThat("differs", report)).toEqual(expect.arrayContaining(refusals.map(({ name }) => name)));
    expect([report.result, refusals.length > 40]).toEqual(["differ", true]);
  });
});

describe("pauses", () => {
  it("are sat out, whichever way they are asked for, and a 429 fills the row of the rate", async () => {
    const target = await openTarget();
    const limited = (headers: object) => refusal(429, "rate_limited", "rate_limited", headers);
    const [now, later] = [0, 7000].map((ms) => new Date(target.stub.now() + ms).toUTCString());
    const pauses = [
      ["/password", () => limited({ Date: now, "Retry-After": later })],
      ["/finalize", () => new Response("<h1>Busy</h1>", { status: 503, headers: { ...PAGE, "Retry-After": "1" } })],
      ["/request", () => limited({})],
      // Together these outlast the step of 120 s, and the proof's minute.
      ...Array(3).fill(["/continue", () => limited({ "Retry-After": "50" })]),
      ["/revoke", () => limited({ "Retry-After": "0" })],
    ];
    target.manner = ({ path, forward }) => {
      if (!path.endsWith(pauses[0]?.[0])) return forward();
      const answer = pauses.shift()[1]();
      if (!answer.headers.has("Date")) answer.headers.set("Date", new Date(target.stub.now()).toUTCString());
      return answer;
    };
    const report = await target.run();
    expect([report.result, target.sessions], asText(report)).toEqual(["agree", 0]);
    expect(target.waits).toEqual([7, 1, 2, 50, 50, 50, 0]);
    expect(rowOf(report, "over the rate")).toMatchObject({ server: "429 rate_limited", result: "agrees" });
    expect(report.notes).toContain("Outside the spec: loginFinalize answered 503: the status is not declared.");
  });

  it.each([
    ["3600", [], /asked for a pause of 3600 s/],
    ["1", [1, 1, 1, 1], /429 rate_limited 5 times in a row/],
  ])("have an end: Retry-After %s each time", async (seconds, waits, cause) => {
    const target = await openTarget();
    target.manner = ({ path, forward }) =>
      path.endsWith("/request") ? refusal(429, "rate_limited", "rate_limited", { "Retry-After": seconds }) : forward();
    expect((await target.run()).stopped).toEqual({ step: "ask for the scope", cause: expect.stringMatching(cause) });
    expect(target).toMatchObject({ waits, sessions: 0 });
  });
});

describe("a run that cannot go on says where, and signs out", () => {
  it.each([
    ["a lost connection", ({ res }) => void res.destroy(), /got no whole answer: /],
    ["an answer with no end", ({ res }) => void res.write(" ".repeat(300_000)), /longer than 256 KB/],
    ["a hook that has begun to block", () => Response.json({ status: "block" }), /was blocked/],
    ["a hook that has begun to fail", () => refusal(500, "internal"), /stepUpRequest answered 500 internal/],
  ])("%s", async (_, manner, cause) => {
    const target = await openTarget();
    target.manner = (call) => (call.index > 8 && call.path.endsWith("/request") ? manner(call) : call.forward());
    const report = await target.run();
    expect(report.stopped.cause).toMatch(cause);
    expect(rowOf(report, "redeeming twice").notes).toEqual(["The run had stopped."]);
    expect([report.result, target.sessions]).toEqual(["stopped", 0]);
  });

  it.each([
    ["before its headers", () => {}],
    ["within its body", ({ res }) => void res.write("{")],
  ])("a server that hangs %s", async (_, manner) => {
    const target = await openTarget();
    target.manner = manner;
    const cause = "loginWithPassword got no whole answer within 0.1 s.";
    expect((await target.run({ answerMs: 100 })).stopped).toEqual({ step: "sign in", cause });
  });

  it("a closed port", async () => {
    const app = { account: { identifier: ADA.email, password: ADA.password }, scope: "pay", key: APP_KEY };
    const report = await verifyServer(app, { baseUrl: `http://127.0.0.1:${await freePort()}`, wait: async () => {} });
    expect(report.stopped).toEqual({ step: "sign in", cause: expect.stringContaining("ECONNREFUSED") });
  });

  it("a sign-out that is refused is reported", async () => {
    const target = await openTarget();
    target.manner = ({ path, forward }) => (path.endsWith("/revoke") ? refusal(500, "internal") : forward());
    const report = await target.run({ scope: "unknown" });
    expect(rowOf(report, "sign out")).toMatchObject({ server: "500 internal", result: "differs" });
    expect(report.notes).toEqual(["A session of this run may still be open."]);
  });
});
