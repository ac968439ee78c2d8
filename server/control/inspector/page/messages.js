// What the page says about itself. Each message goes into a live region, so screen readers announce it.
import { byId, keepingFocus, paragraph } from "./dom.js";

const NOTICE_MS = 6000;

let noticeTimer;

function clear() {
  clearTimeout(noticeTimer);
  byId("notice").replaceChildren();
  byId("refusal").replaceChildren();
  keepingFocus(() => {
    byId("dismiss").hidden = true;
  });
}

export function showNotice(text) {
  clear();
  byId("notice").append(paragraph(text));
  noticeTimer = setTimeout(clear, NOTICE_MS);
}

/** It stays until it is dismissed, or the next message comes. */
export function showRefusal(text) {
  clear();
  byId("refusal").append(paragraph(text));
  byId("dismiss").hidden = false;
}

/** Announces a change only, and not every failed poll. With no `problem`, the stub answers. */
export function showConnection(problem = "") {
  const banner = byId("connection");
  if (banner.textContent === problem) return;
  banner.replaceChildren(problem && paragraph(problem));
  if (!problem) showNotice("The stub answers again.");
}

byId("dismiss").addEventListener("click", clear);
