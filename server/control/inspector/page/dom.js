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
  let rows = new Map();

  return (items, context) => {
    const wanted = new Map();
    for (const item of items.slice(-limit)) {
      let key = keyOf(item);
      // Under a frozen clock, two entries can be the same in every field.
      while (wanted.has(key)) key += "+";
      const row = rows.get(key) ?? create(item);
      row.update?.(item, context);
      wanted.set(key, row);
    }
    for (const [key, { element }] of rows) if (!wanted.has(key)) element.remove();
    let next = list.firstElementChild;
    for (const { element } of [...wanted.values()].reverse()) {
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
