import { isDeepStrictEqual } from "node:util";
import { isRecord, own } from "../runtime/shared/contract.js";

export type Fits = (value: unknown) => boolean;

/** Changes a valid value into the wanted one, part by part, wherever the whole stays valid. */
export function nearest(valid: unknown, wanted: unknown, fits: Fits): unknown {
  if (isDeepStrictEqual(valid, wanted) || fits(wanted)) return wanted;
  if (Array.isArray(valid) && Array.isArray(wanted)) return nearestList(valid, wanted, fits);
  if (!isRecord(valid) || !isRecord(wanted)) return valid;
  let record = valid;
  const changed = Object.keys({ ...valid, ...wanted }).filter((name) => own(valid, name) !== own(wanted, name));
  for (const name of changed) {
    const withPart = (part: unknown): typeof record => mapFields({ ...record, [name]: part }, (item) => item);
    record = withPart(nearest(own(valid, name), own(wanted, name), (part) => fits(withPart(part))));
  }
  return record;
}

function nearestList(valid: unknown[], wanted: unknown[], fits: Fits): unknown[] {
  const list = wanted.map((_, place) => valid[place % valid.length]);
  if (valid.length === 0 || !fits(list)) return valid;
  for (const [place, item] of wanted.entries()) {
    list[place] = nearest(list[place], item, (part) => fits(list.with(place, part)));
  }
  return list;
}

/** A copy with each field changed. One that becomes undefined is left out. */
export function mapFields(record: object, change: (item: unknown, name: string) => unknown): Record<string, unknown> {
  const fields = Object.entries(record).map(([name, item]) => [name, change(item, name)]);
  return Object.fromEntries(fields.filter(([, item]) => item !== undefined));
}

/** The same for `next_page`, `nextPage` and `Next-Page`. */
export function spelling(name: string): string {
  return name.toLowerCase().replace(/[^a-z\d]/g, "");
}
