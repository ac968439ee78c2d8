import type { Request, Response } from "express";
import type { Clock } from "../lib/clock.js";
import { headerText, plainLine } from "../lib/text.js";
import type { Store } from "../store/store.js";
import { type JournalEntry, journal } from "../store/tables.js";
import { exchangeOf, isRead, pathOf } from "./exchange.js";

export const REASON_HEADER = "X-Stub-Reason";

export type LogLine = (line: string) => void;

export interface Outcome {
  /** Absent when the connection was dropped. */
  status?: number;
  code?: string;
  reason?: string;
}

export interface Reported {
  operationId?: string;
  req: Request;
  res: Response;
}

/** A dropped connection counts too. */
export function wasRefused({ status }: Outcome): boolean {
  return status === undefined || status >= 400;
}

/** A `brief` line leaves out the time, the user and the duration. */
export function formatEntry(entry: JournalEntry, { brief = false } = {}): string {
  const { time, method, path, status = "dropped", code, user_id, duration_ms, reason, detail, warnings } = entry;
  const call = [method, path, status, code];
  const facts = brief ? call : [time.slice(11, 19), ...call, user_id, `${Math.round(duration_ms)}ms`];
  const remarks = [reason, detail, ...warnings.map((warning) => `Warning: ${warning}`)].filter(Boolean).join(" ");
  return facts.filter(Boolean).join(" ") + (remarks && ` - ${remarks}`);
}

/** Tells of each answer in three places: the reason header, the log and the journal. */
export class Reporter {
  readonly #clock: Clock;
  readonly #store: Store;
  readonly #log: LogLine | undefined;

  constructor(clock: Clock, store: Store, log: LogLine | undefined) {
    this.#clock = clock;
    this.#store = store;
    this.#log = log;
  }

  /** Await it before writing the answer, so that whoever has the answer finds it in any replica's journal. */
  report(outcome: Outcome, call: Reported): Promise<void> {
    const entry = this.#entry(outcome, call);
    this.stamp(outcome, call.res);
    const { otpCode } = exchangeOf(call.req);
    this.#log?.(formatEntry(entry) + (otpCode ? ` The code is ${otpCode}.` : ""));
    // A journal that cannot be written must not fail the answer.
    return this.#store.append(journal, entry).catch(() => {});
  }

  /** For the control API, which stays out of the journal. Its reads are not logged, as the inspector polls them. */
  reportControl(outcome: Outcome, call: Reported): void {
    this.stamp(outcome, call.res);
    if (!isRead(call.req) || outcome.code) this.#log?.(formatEntry(this.#entry(outcome, call)));
  }

  stamp({ reason }: Outcome, res: Response): void {
    res.setHeader("Date", new Date(this.#clock.now()).toUTCString());
    res.setHeader("Cache-Control", "no-store");
    if (reason) res.setHeader(REASON_HEADER, headerText(reason));
  }

  #entry({ status, code, reason }: Outcome, { operationId, req }: Reported): JournalEntry {
    const { startedAt, userId, detail, challengeId, step, warnings } = exchangeOf(req);
    return {
      time: this.#clock.iso(),
      method: req.method,
      path: plainLine(pathOf(req)),
      operation: operationId,
      status,
      code,
      reason: reason && plainLine(reason),
      detail: detail && plainLine(detail),
      user_id: userId,
      challenge_id: challengeId,
      step,
      duration_ms: Math.round((performance.now() - startedAt) * 10) / 10,
      warnings: warnings.map(plainLine),
    };
  }
}
