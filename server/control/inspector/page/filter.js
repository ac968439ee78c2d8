// Which user and which calls are shown. The URL holds both, so a view can be linked to, reloaded and gone back from.
import { byId, setText } from "./dom.js";

export function currentFilter() {
  const query = new URLSearchParams(location.search);
  return { user: query.get("user") || undefined, refused: ["1", "true"].includes(query.get("refused")) };
}

function urlOf({ user, refused }) {
  const query = String(new URLSearchParams({ ...(user && { user }), ...(refused && { refused: "1" }) }));
  return location.pathname + (query && `?${query}`);
}

/** Makes a row's link show its user, and lead to that user's view. */
export function showUser(link, { user_id, user_label }) {
  link.hidden = user_id === undefined;
  if (link.hidden) return;
  setText(link, user_label?.trim() || user_id);
  link.title = ["Show only", user_label, user_id].filter(Boolean).join(" ");
  link.href = urlOf({ user: user_id });
  link.dataset.user = user_id;
}

/** `label` is the filtered user's, if any record has it. */
export function showFilter({ user, refused }, { label, isUnknown }) {
  byId("filter").hidden = user === undefined;
  setText(byId("filter-name"), label?.trim() || user);
  setText(byId("filter-id"), label?.trim() ? user : "");
  byId("filter-unknown").hidden = !isUnknown;
  byId("refused").checked = refused;
  for (const { id, lastElementChild: whenFiltered } of document.querySelectorAll(".empty")) {
    const isFiltered = user !== undefined || (refused && id === "no-calls");
    whenFiltered.hidden = !isFiltered;
    whenFiltered.previousElementSibling.hidden = isFiltered;
  }
}

export function onFilter(refresh) {
  function change(part) {
    const url = urlOf({ ...currentFilter(), ...part });
    if (url !== urlOf(currentFilter())) history.pushState(null, "", url);
    refresh();
  }

  byId("panels").addEventListener("click", (event) => {
    const { user } = event.target.dataset;
    // With a key held, the browser opens the link elsewhere.
    if (user === undefined || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    change({ user });
  });
  byId("everyone").addEventListener("click", () => change({ user: undefined }));
  byId("refused").addEventListener("change", ({ target }) => change({ refused: target.checked }));
  addEventListener("popstate", refresh);
}
