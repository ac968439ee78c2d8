"use client";
import { PrldSessionClient } from "@prelude.so/js-sdk";
import { useActionState } from "react";

const prelude = new PrldSessionClient({ domain: process.env.NEXT_PUBLIC_PRELUDE_DOMAIN ?? "" });

type State = { email?: string; message?: string };

async function signUp(_state: State, form: FormData): Promise<State> {
  const [email, password] = [String(form.get("email")), String(form.get("password"))];
  try {
    const response = await fetch("/api/signup", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ email, password }),
    });
    if (!response.ok) return { email, message: (await response.json()).message };
  } catch {
    return { email, message: "That did not work. Try again." };
  }
  // The account exists by now, so a failed login must not read as a failed sign-up.
  await prelude.loginWithPassword({ identifier: email, password }).then(
    () => location.assign("/"),
    () => location.assign("/login"),
  );
  return { email };
}

export default function SignUp() {
  const [{ email, message }, action, pending] = useActionState(signUp, {});
  return (
    <form action={action}>
      <input name="email" type="email" aria-label="Email" placeholder="Email" defaultValue={email} required />
      <input name="password" type="password" aria-label="Password" placeholder="Password" required />
      <button type="submit" disabled={pending}>
        Sign up
      </button>
      <p role="status">{message}</p>
    </form>
  );
}
