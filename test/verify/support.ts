import { Agent, type IncomingHttpHeaders, type ServerResponse } from "node:http";
import { startStub } from "stepup-kit/testing";
import { onTestFinished } from "vitest";
import type { Report } from "../../server/verify/report.js";
import { verifyServer } from "../../server/verify/run.js";
import { ADA } from "../support/actor.js";
import { rawRequest, serve } from "../support/net.js";
import { startBackend, stepUpConfig } from "../support/world.js";
import { APP_KEY } from "./app-key.js";

export interface Exchange {
  /** Counts from 0. */
  index: number;
  path: string;
  headers: IncomingHttpHeaders;
  body: string;
  res: ServerResponse;
  /** Asks the stub. */
  forward(): Promise<Response>;
}

/** An answer for the caller, or nothing if it has dealt with `res` itself. */
export type Manner = (exchange: Exchange) => Promise<Response | undefined> | Response | undefined;

/** A stub behind a relay, whose manner a test chooses. */
export async function openTarget({ scopes, ...config }: { scopes?: object[] } & Record<string, unknown> = {}) {
  const backend = await startBackend();
  backend.keys = [APP_KEY];
  const stub = await startStub({ config: { users: [ADA], stepup: stepUpConfig(backend.url, scopes), ...config } });
  const { now: realNow } = Date;
  const agent = new Agent({ keepAlive: true });
  onTestFinished(async () => {
    Date.now = realNow;
    agent.destroy();
    await stub.stop();
  });
  const target = {
    stub,
    backend,
    manner: (({ forward }) => forward()) as Manner,
    paths: [] as string[],
    /** Every token that the stub gave out. */
    tokens: new Set<string>(),
    sessions: 0,
    mostAtOnce: 0,
    waits: [] as number[],
    url: "",
    /** A wait moves this process's clock, and takes no time. */
    run({ scope = "transfer:write", password = ADA.password, key = APP_KEY, ...options } = {}) {
      const wait = async (seconds: number) => {
        target.waits.push(seconds);
        const { now } = Date;
        Date.now = () => now() + seconds * 1000;
      };
      const app = { account: { identifier: ADA.email, password }, scope, key };
      return verifyServer(app, { baseUrl: target.url, wait, ...options });
    },
  };
  let underWay = 0;
  target.url = await serve(async (req, res) => {
    target.mostAtOnce = Math.max(target.mostAtOnce, ++underWay);
    const { url: path = "", method, headers } = req;
    const index = target.paths.push(path) - 1;
    const body = Buffer.concat(await req.toArray()).toString();
    const forward = async () => {
      const response = await rawRequest(stub.url + path, { method, headers, agent, body: body || undefined });
      const given = `${await response.clone().text()} ${response.headers.get("X-Refresh-Token")}`;
      for (const [token] of given.matchAll(/eyJ[\w.-]+|rft_[\w.-]+/g)) target.tokens.add(token);
      if (response.ok) target.sessions += Number(path.endsWith("/finalize")) - Number(path.endsWith("/revoke"));
      return response;
    };
    const answer = await target.manner({ index, path, headers, body, res, forward });
    const text = await answer?.text();
    underWay -= 1;
    const kept = [...(answer?.headers ?? [])].filter(([name]) => !/^(content-length|connection)$/.test(name));
    if (answer) res.writeHead(answer.status, kept.flat()).end(text);
  });
  return target;
}

export function rowsThat(result: string, { rows }: Report) {
  return rows.filter((row) => row.result === result).map(({ name }) => name);
}

export function rowOf({ rows }: Report, name: string) {
  return rows.find((row) => row.name === name);
}

export const NEVER_FROM_OUTSIDE = [
  "no step-up configuration",
  "another user's challenge",
  "a key set that cannot be read",
  "an identifier that was taken meanwhile",
];
