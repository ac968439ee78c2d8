import fc from "fast-check";
import { decodeJwt } from "jose";
import { expect, it } from "vitest";
import { tamper } from "../support/actor.js";
import { describeOnEachStore, direct } from "../support/world.js";

const STEPS = ["kyc", "approval", "audit"];

/** Mostly the right value, so that a fair share of sequences gets to the end. */
const mostly = <T>(right: T, ...wrong: T[]) =>
  fc.oneof({ arbitrary: fc.constant(right), weight: 7 }, { arbitrary: fc.constantFrom(...wrong), weight: 1 });

const call = fc.record({
  kind: fc.constantFrom("continue", "continue", "redeem"),
  challenge: fc.constantFrom(0, 0, 0, 1),
  token: mostly("newest", "first", "forged"),
  caller: mostly("owner", "other session"),
  key: mostly("current", ...STEPS, "selfie"),
  evidence: mostly("fresh", "pending", "replayed", "for the other challenge"),
});

describeOnEachStore("property", (open) => {
  it("a scope is granted exactly when every step was passed, in order, once", async () => {
    const { ada, backend, signIn } = await open({ scopes: [direct("s", STEPS)] });
    const other = await signIn();
    let grants = 0;

    const run = fc.asyncProperty(fc.array(call, { minLength: 10, maxLength: 25 }), async (calls) => {
      const models = await Promise.all(
        [0, 1].map(async () => ({ tokens: [await ada.challenge("s")], redeemed: false })),
      );
      let lastAccepted: string | undefined;
      for (const step of calls) {
        const model = models[step.challenge];
        const newest = model.tokens.at(-1);
        const passed = model.tokens.length - 1;
        const forged = tamper(newest, { current_step: "completed", steps: [] });
        const token = { newest, first: model.tokens[0], forged }[step.token];
        const actor = step.caller === "owner" ? ada : other;
        const usable = token === newest && actor === ada && !model.redeemed;

        if (step.kind === "redeem") {
          const granted = (await actor.refresh(token)).outcome === "200";
          expect(granted).toBe(usable && passed === STEPS.length);
          if (granted) expect(actor.scopes).toEqual(["s"]);
          model.redeemed ||= granted;
          grants += Number(granted);
          continue;
        }
        const key = step.key === "current" ? (STEPS[passed] ?? "completed") : step.key;
        const subject = step.evidence === "for the other challenge" ? models[1 - step.challenge].tokens[0] : newest;
        const fresh = await backend.approve(subject, {
          key,
          status: step.evidence === "pending" ? "pending" : "completed",
        });
        const verification = step.evidence === "replayed" ? (lastAccepted ?? "") : fresh;
        const answer = await actor.continue(token, verification);
        expect(answer.outcome === "200").toBe(usable && step.evidence === "fresh" && key === STEPS[passed]);
        if (answer.outcome !== "200") continue;
        expect(decodeJwt(answer.body.challenge_token).current_step).toBe(STEPS[passed + 1] ?? "completed");
        model.tokens.push(answer.body.challenge_token);
        lastAccepted = verification;
      }
      for (const actor of [ada, other]) expect((await actor.refresh()) && actor.scopes).toEqual([]);
    });
    await fc.assert(run, { seed: 9449, numRuns: 40 });
    expect(grants).toBeGreaterThan(5);
  });
});
