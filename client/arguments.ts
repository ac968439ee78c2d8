// What the types say, said again for JavaScript callers. No message quotes a value, which may be a password.
import { isRecord } from "../generated/runtime/shared/contract.js";

export interface CallOptions {
  signal?: AbortSignal;
}

export function demand(holds: unknown, name: string, shape: string): asserts holds {
  if (!holds) throw new TypeError(`${name} must be ${shape}.`);
}

export function demandString(value: unknown, name: string): void {
  demand(typeof value === "string", name, "a string");
}

/** Not a Map, a promise or the like, of which JSON makes `{}`. By its tag, as a test runner may have its own `Object`. */
export function demandObject(value: unknown, name: string): void {
  demand(Object.prototype.toString.call(value) === "[object Object]", name, "an object");
}

export function demandStrings<T extends object>(
  value: T,
  name: string,
  required: (keyof T & string)[],
  optional: (keyof T & string)[] = [],
): void {
  demandObject(value, name);
  for (const key of [...required, ...optional.filter((each) => value[each] !== undefined)]) {
    demandString(value[key], `${name}.${key}`);
  }
}

/** Whether it is an object, and has these. */
export function hasMethods(value: unknown, ...names: string[]): boolean {
  return isRecord(value) && names.every((name) => typeof value[name] === "function");
}

export function signalOf(options: CallOptions = {}): AbortSignal | undefined {
  const isSignal = (value: unknown): boolean => hasMethods(value, "throwIfAborted", "addEventListener");
  demand(hasMethods(options) && !isSignal(options), "options", "an object such as { signal }");
  const signal = options.signal ?? undefined;
  demand(signal === undefined || isSignal(signal), "signal", "an AbortSignal");
  return signal;
}
