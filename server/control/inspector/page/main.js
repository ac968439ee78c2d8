import { getClock, listChallenges, listOtps, readJournal } from "./api.js";
import { createChallenges } from "./challenges.js";
import { createControls } from "./controls.js";
import { byId, keepingFocus, setText } from "./dom.js";
import { SHOWN_ENTRIES, showJournal, showOtps } from "./logs.js";
import { showConnection, showNotice, showRefusal } from "./messages.js";
import { createPoller } from "./poll.js";
import { askForToken, onToken, showPanels } from "./unlock.js";

const showClock = createControls(act);
const showChallenges = createChallenges(act);
const refresh = createPoller({ read, show, fail });

/** One call at a time, so that a failure leaves none under way and is logged by the stub once. */
async function read() {
  return {
    clock: await getClock(),
    challenges: await listChallenges(),
    otps: await listOtps(),
    // One more than is shown tells whether there are more.
    journal: await readJournal(SHOWN_ENTRIES + 1),
  };
}

function show({ clock, challenges, otps, journal }) {
  showConnection();
  showPanels();
  showClock(clock);
  keepingFocus(() => showChallenges(challenges, clock.now));
  showOtps(otps);
  showJournal(journal);
}

/** Returns whether another try could go better. */
function fail(error) {
  const locked = error.status === 401;
  showConnection(locked ? "" : `${error.message} Trying again every second.`);
  if (locked) askForToken();
  return !locked;
}

/** Runs a button's action, which resolves to a sentence on what it did. */
async function act(action) {
  await action().then(showNotice, (error) => showRefusal(error.message));
  refresh();
}

setText(byId("base-url"), new URL("..", location.href).href.replace(/\/$/, ""));
onToken(refresh);
refresh();
