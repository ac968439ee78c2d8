import { getClock, listChallenges, listOtps, readJournal } from "./api.js";
import { createChallenges } from "./challenges.js";
import { createControls } from "./controls.js";
import { byId, keepingFocus, setText } from "./dom.js";
import { currentFilter, onFilter, showFilter } from "./filter.js";
import { SHOWN_ENTRIES, showJournal, showOtps } from "./logs.js";
import { showConnection, showNotice, showRefusal } from "./messages.js";
import { createPoller } from "./poll.js";
import { askForToken, onToken, showPanels } from "./unlock.js";

const showClock = createControls(act);
const showChallenges = createChallenges(act);
const refresh = createPoller({ read, show, fail });

/** What was on show when the stub last said that it has no such user. */
let unknownAt;

/** Nothing for an unknown user. The stub logs that refusal, so it is asked again only when there is news of them. */
async function challengesOf(user, news) {
  const state = JSON.stringify([user, news]);
  if (state === unknownAt) return undefined;
  return listChallenges(user).catch((error) => {
    if (error.status !== 404 || user === undefined) throw error;
    unknownAt = state;
  });
}

/** One call at a time, so that a failure leaves none under way and is logged by the stub once. */
async function read() {
  const filter = currentFilter();
  const clock = await getClock();
  const otps = await listOtps(filter.user);
  // One more than is shown tells whether there are more.
  const journal = await readJournal(filter.user, filter.refused, SHOWN_ENTRIES + 1);
  const challenges = await challengesOf(filter.user, [otps.at(-1), journal.at(-1)]);
  return { filter, clock, challenges, otps, journal };
}

function show({ filter, clock, challenges, otps, journal }) {
  showConnection();
  showPanels();
  showClock(clock);
  keepingFocus(() => {
    const label = (challenges?.[0] ?? otps[0] ?? journal[0])?.user_label;
    showFilter(filter, { label, isUnknown: !challenges });
    showChallenges(challenges ?? [], clock.now);
    showOtps(otps);
    showJournal(journal);
  });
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
onFilter(refresh);
refresh();
