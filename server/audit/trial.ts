// Judges one route's answers. A refusal proves something only while the route still takes a valid call.
import { plainLine } from "../lib/text.js";
import { NoAnswer } from "./call.js";
import type { Row } from "./report.js";

const TOO_MANY_REQUESTS = 429;

export interface Outcome {
  status: number;
  /** The backend did what was asked. */
  passed: boolean;
  /** Sentences on why it did not, for a call that should have passed. */
  cause: string;
}

export interface Check {
  name: string;
  /** One sentence: what is wrong if the row does not hold, and what fixes it. */
  advice: string;
  /** A sound backend may do this. */
  onlyWarns?: boolean;
  /** A warning in place of "holds" if the answer is that there is no such route. */
  ifNoRoute?: string | undefined;
  call(): Promise<Outcome>;
}

export interface Route extends Pick<Row, "part" | "target"> {
  /** The plain valid call, from which each other differs in one way. */
  plain: Pick<Check, "name" | "call">;
  tryRest(trial: Trial): Promise<void>;
}

class Stopped extends Error {}

export class Trial {
  readonly rows: Row[] = [];
  readonly #route: Route;
  /** The rows whose calls were refused since the last valid call passed. */
  #unconfirmed: Row[] = [];
  #stopped = false;

  constructor(route: Route) {
    this.#route = route;
  }

  begin(): Promise<void> {
    return this.#unlessStopped(async () => {
      const { name } = this.#route.plain;
      const { status, passed, cause } = await this.#call(this.#route.plain);
      if (!passed) this.stop(name, status, `The valid call did not pass, so nothing more was sent. ${cause}`);
      this.add(name, "holds", status);
    });
  }

  finish(): Promise<void> {
    return this.#unlessStopped(() => this.#route.tryRest(this));
  }

  async mustPass(check: Check): Promise<void> {
    const { status, passed, cause } = await this.#call(check);
    if (status === TOO_MANY_REQUESTS)
      this.stop(check.name, status, `A rate limit hides what the route would do. ${cause}`);
    if (passed) this.add(check.name, "holds", status);
    else this.#unconfirmed.push(this.#addFinding(check, status));
  }

  async mustRefuse(check: Check): Promise<void> {
    const { status, passed } = await this.#call(check);
    if (passed) return void this.#addFinding(check, status);
    const crashed = "It was refused by a server error: catch that, and answer 401 or 403.";
    let warning = status >= 500 ? crashed : undefined;
    if (status === 404 || status === 405) warning = check.ifNoRoute;
    this.#unconfirmed.push(this.add(check.name, warning ? "warning" : "holds", status, warning));
    // A rate limit may be over by the next confirmation.
    if (status === TOO_MANY_REQUESTS) await this.confirm();
  }

  /** For a row that is worth trying only if the last one has caused no lock-out. */
  async stillPasses(): Promise<boolean> {
    return (await this.#call(this.#route.plain)).passed;
  }

  /** Makes the valid call again, to show that the refusals since the last one were not those of a lock or a limit. */
  async confirm(): Promise<void> {
    const name = `${this.#route.plain.name}, after the refusals`;
    const { status, passed, cause } = await this.#call({ ...this.#route.plain, name });
    const doubt = "The valid call passes no longer, so the refusals before it prove nothing.";
    if (!passed) this.stop(name, status, `${doubt} Look for a rate limit, a lock or used-up data. ${cause}`);
    this.#unconfirmed = [];
  }

  add(name: string, result: Row["result"], answer: number | string, note?: string): Row {
    const { part, target } = this.#route;
    const row = { part, target, name, result, answer: String(answer), note: note && plainLine(note.trim()) };
    this.rows.push(row);
    return row;
  }

  stop(name: string, answer: number | string, note: string): never {
    for (const row of this.#unconfirmed) Object.assign(row, { result: "unproven", note: undefined });
    this.add(name, "unproven", answer, note);
    throw new Stopped();
  }

  #addFinding({ name, advice, onlyWarns }: Check, status: number): Row {
    return this.add(name, onlyWarns ? "warning" : "fails", status, advice);
  }

  async #call({ name, call }: Route["plain"]): Promise<Outcome> {
    try {
      return await call();
    } catch (error) {
      if (error instanceof NoAnswer) this.stop(name, "-", error.message);
      throw error;
    }
  }

  async #unlessStopped(work: () => Promise<void>): Promise<void> {
    try {
      if (!this.#stopped) await work();
    } catch (error) {
      if (!(error instanceof Stopped)) throw error;
      this.#stopped = true;
    }
  }
}
