// The front end under test, on Prelude's own SDK. It knows nothing of the stub but its host.
import { PrldErrors, PrldSessionClient } from "@prelude.so/js-sdk";

declare const AUTH_DOMAIN: string; // set by the bundler

const prelude = new PrldSessionClient({ domain: AUTH_DOMAIN });
let challengeId = "";

function adviceFor(error: unknown): string {
  if (error instanceof PrldErrors.Unauthorized) return "Please sign in.";
  if (error instanceof PrldErrors.ExpiredChallengeToken) return "That took too long. Start again.";
  if (error instanceof PrldErrors.PasskeyStepUnavailable) return "The passkey did not work.";
  return "That did not work. Try again.";
}

async function say(action: () => Promise<string>): Promise<void> {
  const message = document.getElementById("message");
  message?.replaceChildren();
  message?.replaceChildren(await action().catch(adviceFor));
}

function onClick(id: string, action: () => Promise<string>): void {
  document.getElementById(id)?.addEventListener("click", () => say(action));
}

function typed(selector: string): string {
  return document.querySelector<HTMLInputElement>(selector)?.value ?? "";
}

async function enter(): Promise<string> {
  await prelude.refresh();
  document.querySelector("form")?.remove();
  document.querySelector("main")?.removeAttribute("hidden");
  return "Signed in.";
}

async function access(): Promise<string> {
  const { user } = await prelude.refresh();
  return `Access: ${user.profile.scope || "none"}`;
}

async function stepUp(scope: string): Promise<string> {
  let step = "";
  const { status } = await prelude.requestStepUp({
    scope,
    onChallenge: (challenge: { challengeId: string; currentStep: string }) => {
      challengeId = challenge.challengeId;
      step = challenge.currentStep;
    },
  });
  if (status === "block") return "You may not do that.";
  if (step === "verify_passkey") await prelude.continueWithPasskey({ challengeId });
  if (step !== "verify_sms") return access();
  await prelude.startOTP({ challengeId });
  document.getElementById("otp")?.removeAttribute("hidden");
  return "We sent you a code.";
}

onClick("sign-in", async () => {
  await prelude.loginWithPassword({ identifier: typed("[name=identifier]"), password: typed("[name=password]") });
  return enter();
});
onClick("transfer", () => stepUp("transfer:write"));
onClick("payout", () => stepUp("payout:write"));
onClick("confirm", async () => {
  await prelude.checkOTP({ challengeId, code: typed("#otp input") });
  return access();
});
onClick("send", async () => {
  const { user } = await prelude.refresh();
  const headers = { Authorization: `Bearer ${user.accessToken}` };
  const { ok, status } = await fetch("/transfers", { method: "POST", headers });
  if (status === 403) return "Confirm the transfer first.";
  return ok ? "The money is sent." : "That did not work. Try again.";
});
onClick("check", async () => {
  await prelude.invalidateCache();
  return access();
});

void say(enter);
