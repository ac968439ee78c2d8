/** `Date` has whole seconds and takes time to arrive, so a smaller difference is noise. */
const NOISE_MS = 3000;

/** The server's time, as far as its `Date` headers have shown it. */
export class ServerClock {
  readonly #localNow: () => number;
  #offset = 0;

  constructor(localNow: () => number) {
    this.#localNow = localNow;
  }

  now(): number {
    return this.#localNow() + this.#offset;
  }

  learn(response: Response): void {
    const serverNow = Date.parse(response.headers.get("Date") ?? "");
    if (Math.abs(serverNow - this.now()) > NOISE_MS) this.#offset = serverNow - this.#localNow();
  }

  /** Returns a function that tells whether the clock was corrected since this moment. */
  watch(): () => boolean {
    const offset = this.#offset;
    return () => this.#offset !== offset;
  }
}
