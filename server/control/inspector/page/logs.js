// The OTP inbox and the journal, whose entries never change.
import { byId, fromTemplate, panelList, paragraph } from "./dom.js";
import { showUser } from "./filter.js";
import { dateAndTime, timeOfDay } from "./time.js";

export const SHOWN_ENTRIES = 200;

function otpRow(otp) {
  const { time, code, to, step, challenge_id } = otp;
  const row = fromTemplate("otp-row", { code, to, step, challenge: challenge_id, time: timeOfDay(time) });
  row.time.title = dateAndTime(time);
  showUser(row.user, otp);
  return row;
}

function journalRow(entry) {
  const { time, method, path, operation, status, code, reason, detail, duration_ms, warnings } = entry;
  const row = fromTemplate("journal-row", {
    status: String(status ?? "dropped"),
    call: `${method} ${path}`,
    duration: `${Math.round(duration_ms)} ms`,
    time: timeOfDay(time),
    code,
    reason,
    detail,
  });
  showUser(row.user, entry);
  row.status.dataset.tone = status === undefined || status >= 400 ? "bad" : "good";
  row.time.title = dateAndTime(time);
  if (operation) row.call.title = operation;
  row.body.append(...warnings.map((warning) => paragraph(`Warning: ${warning}`, "warning")));
  return row;
}

export const showOtps = panelList(byId("inbox"), { create: otpRow, limit: SHOWN_ENTRIES });
export const showJournal = panelList(byId("journal"), { create: journalRow, limit: SHOWN_ENTRIES });
