import { mintVerificationToken, passStep } from "./api.js";
import { byId, fromTemplate, keepingFocus, panelList, setText } from "./dom.js";
import { showUser } from "./filter.js";
import { timeLeft } from "./time.js";

const COMPLETED = "completed";
const OTP_STEPS = ["verify_sms", "verify_email"];

function stateOf({ redeemed, current_step }) {
  if (redeemed) return { label: "redeemed", tone: "plain" };
  return current_step === COMPLETED ? { label: "completed", tone: "good" } : { label: "in progress", tone: "active" };
}

/** What a page that waits at this step needs, where there is nothing to copy for it. */
function hintFor({ current_step, otp_code }) {
  if (OTP_STEPS.includes(current_step) && !otp_code) return "The page has not asked for a code yet.";
  return current_step === "verify_passkey" ? "The page needs the user's passkey." : "";
}

function createCard(first, act) {
  const { id, scope, grant_mode, metadata = {} } = first;
  const card = fromTemplate("challenge-row", { id, scope, mode: grant_mode });
  showUser(card.user, first);
  for (const [key, value] of Object.entries(metadata)) {
    card.metadata.append(fromTemplate("metadata-row", { key, value }).element);
  }
  card.metadata.hidden = !card.metadata.hasChildNodes();
  card.steps.hidden = first.steps.length === 0;
  const stepRows = first.steps.map(({ key }) => fromTemplate("step-row", { key }));
  card.steps.append(...stepRows.map(({ element }) => element));
  let shownIndex;
  let passing = false;

  function showProgress(challenge) {
    const { label, tone } = stateOf(challenge);
    setText(card.state, label);
    card.state.dataset.tone = tone;
    const hint = hintFor(challenge);
    setText(card.hint, hint);
    setText(card.code, challenge.otp_code);
    card.hint.hidden = !hint;
    card.code.hidden = card.copyCode.hidden = !challenge.otp_code;
    card.copy.classList.toggle("primary", !hint && !challenge.otp_code);
    const index = challenge.steps.findIndex(({ done }) => !done);
    if (index === shownIndex) return;
    shownIndex = index;
    for (const [at, { element, state }] of stepRows.entries()) {
      const progress = challenge.steps[at].done ? "done" : at === index ? "current" : "to come";
      setText(state, `(${progress})`);
      element.className = progress.replace(" ", "-");
    }
    // The token in the field was for the step before.
    card.token.hidden = true;
    card.actions.hidden = challenge.current_step === COMPLETED;
    // Every card has the same buttons, so their names say which step of what they act on.
    card.copyCode.ariaLabel = `Copy code for ${challenge.current_step} of ${scope}`;
    card.pass.ariaLabel = `Pass step ${challenge.current_step} of ${scope}`;
    card.copy.ariaLabel = `Copy verification token for ${challenge.current_step} of ${scope}`;
  }

  async function pass() {
    const { challenge } = await passStep(id, first.steps[shownIndex].key);
    keepingFocus(() => showProgress(challenge));
    const passed = challenge.steps.findLast(({ done }) => done).key;
    const next = challenge.current_step;
    const outlook = next === COMPLETED ? "The client can redeem its token." : `Next is ${next}.`;
    return `Passed ${passed}, and a waiting page is not told. ${outlook}`;
  }

  async function copy() {
    const { verification_token } = await mintVerificationToken(id);
    try {
      await navigator.clipboard.writeText(verification_token);
      return "Copied a verification token for the current step.";
    } catch {
      // Plain HTTP has no clipboard except on loopback, and a browser may deny it anywhere.
      Object.assign(card.token, { value: verification_token, hidden: false });
      card.token.focus();
      card.token.select();
      return "The browser denied the clipboard. Copy the token from the field.";
    }
  }

  async function copyCode() {
    try {
      await navigator.clipboard.writeText(card.code.textContent);
      return "Copied the code.";
    } catch {
      getSelection().selectAllChildren(card.code);
      return "The browser denied the clipboard. Copy the selected code.";
    }
  }

  card.pass.addEventListener("click", async () => {
    // A second press would pass a step that has not been shown yet. Disabling the button would drop its focus.
    if (passing) return;
    passing = true;
    await act(pass);
    passing = false;
  });
  card.copy.addEventListener("click", () => act(copy));
  card.copyCode.addEventListener("click", () => act(copyCode));

  return {
    element: card.element,
    update(challenge, now) {
      showProgress(challenge);
      setText(card.left, challenge.redeemed ? "" : timeLeft(challenge.expires_at, now));
    },
  };
}

/** Returns the function that shows the challenges, given them and the stub's time. */
export function createChallenges(act) {
  return panelList(byId("challenges"), { keyOf: ({ id }) => id, create: (challenge) => createCard(challenge, act) });
}
