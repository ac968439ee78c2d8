import { mintVerificationToken, passStep } from "./api.js";
import { byId, fromTemplate, keepingFocus, panelList, setText } from "./dom.js";
import { timeLeft } from "./time.js";

const COMPLETED = "completed";

function stateOf({ redeemed, current_step }) {
  if (redeemed) return { label: "redeemed", tone: "plain" };
  return current_step === COMPLETED ? { label: "completed", tone: "good" } : { label: "in progress", tone: "active" };
}

function createCard(first, act) {
  const { id, scope, user_id, grant_mode, metadata = {} } = first;
  const card = fromTemplate("challenge-row", { id, scope, user: user_id, mode: grant_mode });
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
    card.pass.ariaLabel = `Pass step ${challenge.current_step} of ${scope}`;
    card.copy.ariaLabel = `Copy verification token for ${challenge.current_step} of ${scope}`;
  }

  async function pass() {
    const { challenge } = await passStep(id, first.steps[shownIndex].key);
    keepingFocus(() => showProgress(challenge));
    const passed = challenge.steps.findLast(({ done }) => done).key;
    const next = challenge.current_step;
    return `Passed ${passed}. ${next === COMPLETED ? "The client can redeem its token." : `Next is ${next}.`}`;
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

  card.pass.addEventListener("click", async () => {
    // A second press would pass a step that has not been shown yet. Disabling the button would drop its focus.
    if (passing) return;
    passing = true;
    await act(pass);
    passing = false;
  });
  card.copy.addEventListener("click", () => act(copy));

  return {
    element: card.element,
    update(challenge, now) {
      showProgress(challenge);
      setText(card.left, timeLeft(challenge.expires_at, now));
    },
  };
}

/** Returns the function that shows the challenges, given them and the stub's time. */
export function createChallenges(act) {
  return panelList(byId("challenges"), { keyOf: ({ id }) => id, create: (challenge) => createCard(challenge, act) });
}
