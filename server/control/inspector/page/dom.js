// Updates the page in place. A node that is replaced or moved would lose its focus, selection and scroll anchor.

export const byId = (id) => document.getElementById(id);

/** Data reaches the page only as text, never as markup. */
export function setText(element, text = "") {
  if (element.textContent !== text) element.textContent = text;
}

export function paragraph(text, className = "") {
  return Object.assign(document.createElement("p"), { textContent: text, className });
}

/** A copy of a template as `element`, and its parts by their `data-slot`. A slot whose text is absent is hidden. */
export function fromTemplate(id, texts = {}) {
  const element = byId(id).content.firstElementChild.cloneNode(true);
  const slots = Object.fromEntries([...element.querySelectorAll("[data-slot]")].map((at) => [at.dataset.slot, at]));
  for (const [name, text] of Object.entries(texts)) {
    setText(slots[name], text);
    slots[name].hidden = text === undefined;
  }
  return { ...slots, element };
}

/**
 * Returns a function that shows items, given oldest first, with the newest on top.
 * `create` makes an item's row, `{ element, update? }`, once. Items with no id are known by their content.
 */
export function panelList(panel, { create, keyOf = JSON.stringify, limit = Number.POSITIVE_INFINITY }) {
  const list = panel.querySelector("ol");
  let rows = [];

  return (items, context) => {
    const shown = items.slice(-limit);
    const keys = shown.map((item) => keyOf(item));
    // Under a frozen clock, two entries can be the same in every field. It is the oldest of them that goes.
    const firstKept = rows.findIndex((_, from) => rows.slice(from).every(({ key }, at) => key === keys[at]));
    const spare = rows.slice(Math.max(firstKept, 0));
    const wanted = shown.map((item, at) => {
      const found = spare.findIndex(({ key }) => key === keys[at]);
      const row = found < 0 ? { ...create(item), key: keys[at] } : spare.splice(found, 1)[0];
      row.update?.(item, context);
      return row;
    });
    for (const row of rows) if (!wanted.includes(row)) row.element.remove();
    let next = list.firstElementChild;
    for (const { element } of wanted.toReversed()) {
      if (element === next) next = next.nextElementSibling;
      else list.insertBefore(element, next);
    }
    rows = wanted;
    setText(panel.querySelector(".count"), items.length > limit ? `newest ${limit}` : String(items.length || ""));
    panel.querySelector(".empty").hidden = items.length > 0;
  };
}

/** If `change` removes or hides what has the focus, the nearest thing around it that is left takes it. */
export function keepingFocus(change) {
  const around = [];
  for (let at = document.activeElement; at; at = at.parentElement?.closest("[tabindex]")) around.push(at);
  change();
  const heir = around.find((element) => element.isConnected && !element.closest("[hidden]"));
  if (heir !== around[0]) heir?.focus({ preventScroll: true });
}
