import assert from "node:assert/strict";

export type True<Claim extends true> = Claim;
export type Never<Left extends never> = Left;
type IsAny<T> = 0 extends 1 & T ? true : false;
export type Same<A, B> = IsAny<A> extends true ? false : [A, B] extends [B, A] ? true : false;

/** A value that users receive: it still serves where the release's did, and it has lost no member. */
export type Gives<Now, Then> = [Now] extends [Then] ? Has<Now, Then> : false;
/** A value that users supply: the release's is still taken, and none of its members has become unknown. */
export type Takes<Now, Then> = [Then] extends [Now] ? Has<Now, Then> : false;
type Has<Now, Then> = [Lost<Now, Then>] extends [never] ? true : Lost<Now, Then>;

type Callable = (...args: never) => unknown;
/** A function that still takes these arguments, and gives this result. Assignability is too lax with a method's. */
export type Call<Now extends Callable, Args extends unknown[], Result> =
  Args extends Parameters<Now>
    ? Has<Parameters<Now>[0], Args[0]> | Has<Parameters<Now>[1], Args[1]> | Gives<ReturnType<Now>, Result>
    : "the arguments";
export type Resolves<Now extends (...args: never) => Promise<unknown>, Args extends unknown[], Result> =
  Call<Now, Args, unknown> | Gives<Awaited<ReturnType<Now>>, Result>;

/** The path of each member or value, at any depth, that `Then` has and `Now` lacks. Assignability misses optional ones. */
export type Lost<Now, Then, Path extends string = ""> =
  IsAny<Now> extends true ? `${Path} is any` : unknown extends Then ? never : LostCase<Now, NonNullable<Then>, Path>;

type LostCase<Now, Then, Path extends string> = Then extends string | number | boolean
  ? Then extends Now
    ? never
    : Path
  : Then extends Callable | Response | Date | CryptoKey | AbortSignal
    ? [NonNullable<Now>] extends [never]
      ? Path
      : never
    : Then extends readonly (infer Item)[]
      ? Lost<Extract<Now, readonly unknown[]>[number], Item, `${Path}[]`>
      : Best<LostMembers<Extract<Now, object>, Then, Path>, Path>;

/** One member of a union that has it all is enough. */
type Best<Tries extends [unknown], Path> = [Tries] extends [never]
  ? Path
  : true extends Whole<Tries>
    ? never
    : Tries[0];
type Whole<Try> = Try extends [never] ? true : false;

type LostMembers<Now, Then, Path extends string> = Now extends unknown ? [LostKey<Now, Then, keyof Then, Path>] : never;
type LostKey<Now, Then, Key extends keyof Then, Path extends string> = Key extends string | number
  ? Key extends keyof Now
    ? Lost<Now[Key], Then[Key], `${Path}.${Key}`>
    : `${Path}.${Key}`
  : never;

/** `actual` has all of `expected`. An object may have more. */
export function assertHolds<Then>(actual: Then, expected: Then, path = "value"): void {
  if (typeof expected !== "object" || expected === null || Array.isArray(expected)) {
    assert.deepEqual({ [path]: actual }, { [path]: expected });
    return;
  }
  for (const [key, value] of Object.entries(expected)) assertHolds(Object(actual)[key], value, `${path}.${key}`);
}
