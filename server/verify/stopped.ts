/** The run cannot go on. The message has nothing in it that the server chose. */
export class Stopped extends Error {
  override name = "Stopped";
}

/** This case cannot be tried with this app. The message says why. */
export class Skipped extends Error {
  override name = "Skipped";
}
