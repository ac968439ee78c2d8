import { demand } from "./arguments.js";

/** `Date` has whole seconds and takes time to arrive, so a smaller difference is noise. */
const NOISE_MS = 3000;

/** The server's time, as far as its `Date` headers have shown it. */
export class ServerClock {
  /** Milliseconds that the server is ahead. */
  offset = 0;
  readonly #localNow: () => number;

  constructor(localNow: () => number) {
    this.#localNow = localNow;
  }

  now(): number {
    const local = this.#localNow();
    demand(Number.isFinite(local), "What now() returns", "a number of milliseconds");
    return local + this.offset;
  }

  learn(response: Response): void {
    const error = Date.parse(response.headers.get("Date") ?? "") - this.now();
    if (Math.abs(error) > NOISE_MS) this.offset += error;
  }
}
