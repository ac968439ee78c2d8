// JavaScript callers have no compiler, and an argument that is misread here would switch a check off.
import { quote } from "./text.js";

/** A clock in seconds lands here, in the first months of 1970, where no token has expired. */
const SECONDS_TAKEN_FOR_MS = { from: 1e9, to: 1e10 };

export function isRecord(value: unknown): value is Record<string, unknown> {
  // Unlike `instanceof`, this holds across realms. It rules out a list, a Map and a promise that was not awaited.
  return ["[object Object]", "[object Module]"].includes(Object.prototype.toString.call(value));
}

export function wrongArgument(name: string, expected: string, found: unknown): TypeError {
  const shown = typeof found === "string" ? quote(found) : describeKind(found);
  return new TypeError(`${name} must be ${expected}, not ${shown}.`);
}

function describeKind(value: unknown): string {
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  return isRecord(value) || Array.isArray(value) ? quote(value) : Object.prototype.toString.call(value);
}

/** Equal but for case, punctuation and one slip of the fingers. */
export function areAlike(one: string, other: string): boolean {
  const slipsOf = (name: string): string[] => {
    const letters = name.toLowerCase().replace(/[^a-z]/g, "");
    return [letters, ...Array.from(letters, (_, at) => letters.slice(0, at) + letters.slice(at + 1))];
  };
  return slipsOf(one).some((slip) => slipsOf(other).includes(slip));
}

/**
 * An object with no member but the `known` ones. With `vital`, it may be wider, as the types allow: an unknown member
 * is then refused only if it looks meant for one of those names, whose loss would go unnoticed.
 */
export function checkMembers(name: string, value: unknown, known: readonly string[], vital?: readonly string[]): void {
  const members = `{ ${known.join(", ")} }`;
  // A string is not shown, as it may be a private key.
  if (typeof value === "string") throw new TypeError(`${name} must be an object, ${members}, not a string.`);
  if (!isRecord(value)) throw wrongArgument(name, `an object, ${members}`, value);
  const lacking = vital?.filter((each) => !known.includes(each) || value[each] === undefined);
  const matters = (key: string): boolean => lacking?.some((each) => areAlike(each, key)) ?? true;
  const unknown = Object.keys(value).find((key) => !known.includes(key) && matters(key));
  if (unknown !== undefined) throw new TypeError(`${name} cannot have ${quote(unknown)}, only ${members}.`);
}

export function checkText(name: string, value: unknown): void {
  if (typeof value !== "string" || value === "") throw wrongArgument(name, "a string that is not empty", value);
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== "function") throw wrongArgument(name, "a function", value);
}

/** The URL with no slash at the end. It is not quoted in the error, as it may hold a password. */
export function plainBaseUrl(name: string, text: string): string {
  checkText(name, text);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname)
    return url.href.replace(/\/+$/, "");
  throw new TypeError(`${name} must be an http:// or https:// URL with no password, query or fragment.`);
}

/** The arguments after the first, less the index and the list that `list.map(method)` adds. */
export function withoutMapArguments<T>(rest: T[]): T[] {
  return rest.length === 2 && typeof rest[0] === "number" && Array.isArray(rest[1]) ? [] : rest;
}

export function checkNoMore(method: string, rest: unknown[]): void {
  if (rest.length > 0) throw new TypeError(`${method} was given more arguments than it takes, and would ignore them.`);
}

/** Checks each reading, since no token expires by a clock that says `NaN`. */
export function checkedClock(now: () => number = () => Date.now()): () => number {
  checkFunction("now", now);
  return () => {
    const reading: unknown = now();
    const time = reading instanceof Date ? reading.getTime() : reading;
    const isTime = typeof time === "number" && !Number.isNaN(new Date(time).getTime());
    if (isTime && (time < SECONDS_TAKEN_FOR_MS.from || time >= SECONDS_TAKEN_FOR_MS.to)) return time;
    throw wrongArgument("The result of now()", "Unix milliseconds", time);
  };
}
