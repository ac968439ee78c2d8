// The form that asks for the control token.
import { hasToken, setToken } from "./api.js";
import { byId, paragraph } from "./dom.js";

export function onToken(connect) {
  byId("unlock").addEventListener("submit", (event) => {
    event.preventDefault();
    setToken(byId("token").value.trim());
    byId("token-error").replaceChildren();
    connect();
  });
}

function setLocked(locked) {
  byId("unlock").hidden = !locked;
  byId("controls").hidden = locked;
  byId("panels").hidden = locked;
  if (locked) byId("filter").hidden = true;
}

export function askForToken() {
  setLocked(true);
  if (hasToken()) byId("token-error").replaceChildren(paragraph("The stub refused that token."));
  setToken(null);
  byId("token").focus();
  byId("token").select();
}

export function showPanels() {
  if (!byId("panels").hidden) return;
  const hadFocus = byId("unlock").contains(document.activeElement);
  setLocked(false);
  byId("unlock").reset();
  if (hadFocus) byId("challenges").focus();
}
