"use client";
// For trying the app by hand. Tests get a page that is signed in already.
import { PrldSessionClient } from "@prelude.so/js-sdk";
import { useActionState } from "react";

const prelude = new PrldSessionClient({ domain: process.env.NEXT_PUBLIC_PRELUDE_DOMAIN ?? "" });

async function signIn(_message: string, form: FormData): Promise<string> {
  try {
    await prelude.loginWithPassword({ identifier: String(form.get("email")), password: String(form.get("password")) });
    location.assign("/");
    return "";
  } catch (error) {
    return String(error);
  }
}

export default function Login() {
  const [message, action] = useActionState(signIn, "");
  return (
    <form action={action}>
      <input name="email" type="email" aria-label="Email" placeholder="Email" required />
      <input name="password" type="password" aria-label="Password" placeholder="Password" required />
      <button type="submit">Sign in</button>
      <p role="status">{message}</p>
    </form>
  );
}
