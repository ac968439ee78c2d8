import { increment, pinMatches, reset } from "../bank";

/** Allows three wrong PINs in an hour. */
export async function checkPin(userId: string, pin: string): Promise<"right" | "wrong" | "locked"> {
  // Count first. Otherwise, guesses that arrive together are all compared before any is counted.
  if ((await increment(`tries:${userId}`, 3600)) > 3) return "locked";
  if (!(await pinMatches(userId, pin))) return "wrong";
  await reset(`tries:${userId}`);
  return "right";
}
