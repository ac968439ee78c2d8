/** How the stub's time relates to real time. Plain data, so that replicas can share it. */
export type ClockState = { offset: number } | { frozenAt: number };

/** The one source of time for tokens, grants, caches, limits and the `Date` header. */
export class Clock {
  state: ClockState = { offset: 0 };

  get frozen(): boolean {
    return "frozenAt" in this.state;
  }

  /** Unix milliseconds. */
  now(): number {
    return "frozenAt" in this.state ? this.state.frozenAt : Date.now() + this.state.offset;
  }

  /** Unix seconds, as in a JWT. */
  seconds(): number {
    return Math.floor(this.now() / 1000);
  }

  iso(): string {
    return new Date(this.now()).toISOString();
  }
}
