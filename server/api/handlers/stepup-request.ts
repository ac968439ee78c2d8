import { randomUUID } from "node:crypto";
import type { Request } from "express";
import { isCurrent, SESSION_ENDED } from "../../auth/accounts/sessions.js";
import { NOT_CONFIGURED, startChallenge } from "../../auth/stepup/challenges.js";
import { decide } from "../../auth/stepup/decide.js";
import type { Stub } from "../../auth/stub.js";
import { exchangeOf } from "../../http/exchange.js";
import { newId } from "../../lib/secrets.js";
import { openChallenge } from "../../rules/challenge.js";
import { grantWarnings } from "../../rules/grant-warnings.js";
import type { HookRequest } from "../../rules/hook-format.js";
import { checkMetadata } from "../../rules/metadata.js";
import { isRefusal } from "../../rules/refusal.js";
import { type StubHandlers, verifyRequestProof } from "../authenticate.js";
import { noteProgress } from "./progress.js";

function signalsOf(req: Request): HookRequest["signals"] {
  const user_agent = req.get("User-Agent") ?? "";
  const native = user_agent.startsWith("Mozilla/") ? "" : user_agent;
  const platform = /android|okhttp/i.test(native) ? "ANDROID" : /\bios\b|darwin/i.test(native) ? "IOS" : "WEB";
  return { user_agent, platform, ip: req.socket.remoteAddress ?? "" };
}

export function stepUpRequest(stub: Stub): StubHandlers["stepUpRequest"] {
  return async ({ body: { scope, metadata: given }, credentials, req }) => {
    const { session } = credentials.accessTokenAuth;
    if (credentials.dpopProof !== undefined) {
      const proof = await verifyRequestProof(stub, req, credentials.dpopProof, credentials.accessTokenAuth);
      const badProof = isRefusal(proof) ? proof : await stub.proofs.admitForSession(proof, session);
      if (badProof) return badProof;
    }
    const config = await stub.stepUps.of(session.userId);
    if (!config) return NOT_CONFIGURED;
    const checked = checkMetadata(scope, given);
    if (isRefusal(checked)) return checked;

    const { userId } = session;
    const { metadata } = checked;
    const decision = await decide(stub, config, {
      scope_requested: scope,
      user_id: userId,
      identifiers: await stub.users.identifiers(userId),
      signals: signalsOf(req),
      metadata,
    });
    if (isRefusal(decision)) return decision;
    const { status, registers } = decision;
    if (status === "block") {
      exchangeOf(req).detail = `Blocked ${scope}.`;
      return { status: 200, body: { status } };
    }
    // A hook can take seconds, in which the user may have been deleted.
    if (!isCurrent(session, await stub.users.profile(userId))) return SESSION_ENDED;

    for (const { field, message } of grantWarnings(scope, decision)) {
      exchangeOf(req).warnings.push(`The decision's ${field}: ${message}.`);
    }

    const subject = {
      id: newId("cha"),
      tokenId: randomUUID(),
      userId,
      sessionId: session.id,
      scope,
      metadata,
      registers,
    };
    const issued = await startChallenge(stub, openChallenge(subject, decision, stub.clock.seconds()));
    noteProgress(req, issued);
    return { status: 200, body: { status, ...issued.body } };
  };
}
