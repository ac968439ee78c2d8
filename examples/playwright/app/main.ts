// The front end under test. It knows nothing of the stub but its URL.
import { ApiError, type Challenge, createClient, type ErrorCode } from "stepup-kit/client";

declare const AUTH_URL: string; // set by the bundler

const ADVICE: Partial<Record<ErrorCode, string>> = {
  bad_check_code: "That code is wrong.",
  internal: "Something went wrong on our side. Try again.",
};

const client = createClient({ baseUrl: AUTH_URL });
let challenge: Challenge;

function say(text: string): void {
  document.getElementById("message")?.replaceChildren(text);
}

/** Runs `action` when the form `id` is sent, and on success shows the form `next`. */
function onSubmit(id: string, next: string, action: (field: (name: string) => string) => Promise<string>): void {
  const form = document.forms.namedItem(id);
  form?.addEventListener("submit", async (event) => {
    event.preventDefault();
    try {
      say(await action((name) => String(new FormData(form).get(name))));
      for (const each of document.forms) each.hidden = each.id !== next;
    } catch (error) {
      say((error instanceof ApiError && ADVICE[error.code]) || String(error));
    }
  });
}

onSubmit("sign-in", "transfer", async (field) => {
  await client.signIn({ identifier: field("email"), password: field("password") });
  return "Signed in.";
});

onSubmit("transfer", "confirm", async (field) => {
  challenge = await client.stepUp("transfer:write", { metadata: { amount: field("amount") } });
  await challenge.sendOtp();
  return "We sent you a code.";
});

onSubmit("confirm", "transfer", async (field) => {
  await challenge.checkOtp(field("code"));
  // A real app now calls its backend with `grant.accessToken`.
  const grant = await challenge.redeem();
  return `Granted ${grant.scope}.`;
});
