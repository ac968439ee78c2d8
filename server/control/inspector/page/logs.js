// The OTP inbox and the journal, whose entries never change.
import { byId, fromTemplate, panelList, paragraph } from "./dom.js";
import { dateAndTime, timeOfDay } from "./time.js";

export const SHOWN_ENTRIES = 200;

function otpRow({ time, code, to, step, challenge_id }) {
  const row = fromTemplate("otp-row", { code, to, step, challenge: challenge_id, time: timeOfDay(time) });
  row.time.title = dateAndTime(time);
  return row;
}

function journalRow({ time, method, path, operation, status, code, reason, detail, user_id, duration_ms, warnings }) {
  const row = fromTemplate("journal-row", {
    status: String(status ?? "dropped"),
    call: `${method} ${path}`,
    user: user_id,
    duration: `${Math.round(duration_ms)} ms`,
    time: timeOfDay(time),
    code,
    reason,
    detail,
  });
  row.status.dataset.tone = status === undefined || status >= 400 ? "bad" : "good";
  row.time.title = dateAndTime(time);
  if (operation) row.call.title = operation;
  row.body.append(...warnings.map((warning) => paragraph(`Warning: ${warning}`, "warning")));
  return row;
}

export const showOtps = panelList(byId("inbox"), { create: otpRow, limit: SHOWN_ENTRIES });
export const showJournal = panelList(byId("journal"), { create: journalRow, limit: SHOWN_ENTRIES });
