"use client";
import { decode, PrldErrors, PrldSessionClient } from "@prelude.so/js-sdk";
import { useActionState } from "react";

const prelude = new PrldSessionClient({ domain: process.env.NEXT_PUBLIC_PRELUDE_DOMAIN ?? "" });

type State = { ask?: "PIN" | "Code"; challengeToken?: string; message?: string };

const claim = (token: string, name: string) => String(decode(token).claims[name]);

async function post(path: string, init: RequestInit): Promise<string> {
  const response = await fetch(path, { method: "POST", ...init });
  const body = await response.json();
  if (!response.ok) throw new Error(body.message);
  return body;
}

/** Does what the newest challenge token asks for. If the hook said `continue`, the first one is already completed. */
async function follow({ challenge_token: challengeToken }: { challenge_token?: string }): Promise<State> {
  if (!challengeToken) return { message: "Not allowed" };
  const step = claim(challengeToken, "current_step");
  if (step === "card_pin") return { ask: "PIN", challengeToken };
  if (step !== "completed") {
    await prelude.startOTP({ challengeId: claim(challengeToken, "challenge_id") });
    return { ask: "Code", challengeToken };
  }
  const { user } = await prelude.refresh();
  return { message: await post("/api/card", { headers: { Authorization: `Bearer ${user.accessToken}` } }) };
}

async function advance({ ask, challengeToken }: State, answer: string): Promise<State> {
  if (!challengeToken) return follow(await prelude.requestStepUp({ scope: "card:reveal" }));
  if (ask === "PIN") {
    const verificationToken = await post("/api/pin", { headers: { Challenge: challengeToken }, body: answer });
    return follow(await prelude.continueStepUp(verificationToken));
  }
  return follow(await prelude.checkOTP({ challengeId: claim(challengeToken, "challenge_id"), code: answer }));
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
