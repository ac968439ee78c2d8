"use client";
import { decode, PrldErrors, PrldSessionClient } from "@prelude.so/js-sdk";
import { useActionState } from "react";

const prelude = new PrldSessionClient({ domain: process.env.NEXT_PUBLIC_PRELUDE_DOMAIN ?? "" });

type State = { ask?: "PIN" | "Code"; challengeToken?: string; message?: string };

async function post(path: string, init: RequestInit): Promise<string> {
  const response = await fetch(path, { method: "POST", ...init });
  const body = await response.json();
  if (!response.ok) throw new Error(body.message);
  return body;
}

async function advance({ ask, challengeToken }: State, answer: string): Promise<State> {
  if (!challengeToken) {
    const { challenge_token } = await prelude.requestStepUp({ scope: "card:reveal" });
    return challenge_token ? { ask: "PIN", challengeToken: challenge_token } : { message: "Not allowed" };
  }
  const challengeId = String(decode(challengeToken).claims.challenge_id);
  if (ask === "PIN") {
    const verificationToken = await post("/api/pin", { headers: { Challenge: challengeToken }, body: answer });
    const { challenge_token } = await prelude.continueStepUp(verificationToken);
    await prelude.startOTP({ challengeId });
    return { ask: "Code", challengeToken: challenge_token };
  }
  await prelude.checkOTP({ challengeId, code: answer });
  const { user } = await prelude.refresh();
  return { message: await post("/api/card", { headers: { Authorization: `Bearer ${user.accessToken}` } }) };
}

function submit(state: State, form: FormData): Promise<State> {
  return advance(state, String(form.get("answer"))).catch((error) =>
    error instanceof PrldErrors.BadCheckCode ? { ...state, message: "Wrong code" } : { message: error.message },
  );
}

export default function Page() {
  const [{ ask, message }, action, pending] = useActionState(submit, {});
  return (
    <form action={action}>
      {ask && <input key={ask} name="answer" type="password" aria-label={ask} placeholder={ask} required />}
      <button type="submit" disabled={pending}>
        {ask ? "Confirm" : "Show card"}
      </button>
      <p role="status">{message}</p>
    </form>
  );
}
