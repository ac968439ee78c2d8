/** Makes a made-up list the only page, so that a client that pages comes to an end. Names are as `spelling` has them. */
import { isRecord, own } from "../runtime/shared/contract.js";
import { type Fits, mapFields, nearest, spelling } from "./nearest.js";

const MORE =
  /^(has|is)?(more|next|prev|previous|truncated|incomplete)(pages?|items|results|records|data|available|exists|incollection)*$/;
const LAST = /^(is|on)?(last|final)(page|batch)?$|^(done|endof(stream|list|results))$/;
const POINTER =
  /^(odata|hydra|links?|cursors?|page)?(next|prev(ious)?(?=page|cursor|token|link))(page|paging|cursor|token|ur[il]|link|href|path|offset|marker|key|id|max|num|number|index|start|starting|after|batch|records?|results?|continuation|range|params|query)*$|^(ms)?continuation(token)?$|^(page|paging|pagination)(token|cursor|key)$|^(end|after)cursor$|^(scrollid|lastevaluatedkey)$/;
/** These have other meanings too, outside a page. */
const POINTER_IN_PAGE = /^(cursor|after(url)?|before|prev|previous|marker|continue|bookmark)$/;
const PAGE_NUMBER = /^(total|num|numberof|nb|current|last|max)?pages?(count|number|num|total)?$/;
const TOTAL =
  /^(total|count|(hydra)?(total|numberof|num|nb)(count|items|results|records|elements|entries|size|hits|rows|docs)+|(item|result|record|odata)s?count)$/;
const PAGE_SIZE = /^(limit|(items)?perpage|pagesize|maxresults)$/;
/** An object that tells of the page around it. */
const ABOUT_PAGE = /^((response)?meta(data)?|links|pages?|pag(e|ing|ination)(info)?|cursors?|(result)?info|hydraview)$/;

/** Whether a field or header of this name leads a client to another page. */
export function leadsOn(name: string, value: unknown, isInPage = true): boolean {
  const plain = spelling(name);
  if (typeof value === "boolean") return MORE.test(plain);
  return (
    POINTER.test(plain) ||
    (isInPage && (POINTER_IN_PAGE.test(plain) || (plain === "offset" && typeof value === "string")))
  );
}

/** What a flag or a number says on the only page. `length` is that of the page's list, where there is one. */
export function onOnlyPage(name: string, value: unknown, length: number | undefined): unknown {
  const plain = spelling(name);
  if (value === true && MORE.test(plain)) return false;
  if (length === undefined) return value;
  if (value === false && LAST.test(plain)) return true;
  if (typeof value !== "number" || !Number.isInteger(value)) return value;
  if (PAGE_NUMBER.test(plain)) return Math.min(value, 1);
  if (TOTAL.test(plain)) return length;
  // Some clients go on for as long as a page is full.
  if (PAGE_SIZE.test(plain)) return Math.max(value, length + 1);
  return /^(offset|skip|startat|remaining)$/.test(plain) ? 0 : value;
}

/** The length of a page's list. An object with an id is a thing of its own, such as an order with its total. */
export function lengthOf(value: unknown): number | undefined {
  if (Array.isArray(value)) return value.length;
  if (!isRecord(value) || "id" in value) return undefined;
  const lists = Object.entries(value).filter(([name]) => !/^(links|errors|warnings|sort)$/.test(spelling(name)));
  return (
    lists.map(([, item]) => item).find(Array.isArray)?.length ?? lengthOf(value._embedded ?? value.data ?? value.result)
  );
}

type Ending = (pointer: unknown) => unknown;

/** The ways to say that no page follows, the worst first. */
const ENDS = ["about:blank", 0, "", undefined, null];

function ended(value: unknown, written: unknown, end: Ending, page?: { length: number | undefined }): unknown {
  if (value === written) return value;
  if (Array.isArray(value)) {
    const items = value.map((item, place) => ended(item, Array.isArray(written) ? written[place] : undefined, end));
    return written === undefined
      ? items.filter((item) => !isRecord(item) || (item.rel ?? item.relation) !== "next")
      : items;
  }
  if (!isRecord(value)) return value;
  const length = page?.length ?? lengthOf(value);
  return mapFields(value, (item, name) => {
    const original = isRecord(written) ? own(written, name) : undefined;
    if (item === original) return item;
    const isAboutPage = isRecord(item) && ABOUT_PAGE.test(spelling(name));
    if (isAboutPage) return ended(item, original, end, { length });
    if (typeof item !== "boolean" && leadsOn(name, item, page !== undefined || length !== undefined)) return end(item);
    return typeof item === "object" ? ended(item, original, end) : onOnlyPage(name, item, length);
  });
}

/** What the value shares with `written`, the example that it came from, stays as it is. */
export function lastPage(value: unknown, written: unknown, fits: Fits): unknown {
  const within: Ending[] = ENDS.map((end) => (pointer) => (isRecord(pointer) ? mapFields(pointer, () => end) : end));
  // A pointer such as `next: { href }` is better left out than emptied.
  const endings = [...within, () => undefined, () => null];
  let page = value;
  // Each replaces those before it, wherever it is valid.
  for (const end of endings) page = nearest(page, ended(value, written, end), fits);
  return page;
}
