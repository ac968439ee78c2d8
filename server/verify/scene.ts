import type { KeyObject } from "node:crypto";
import { type Account, Session } from "./session.js";
import type { Wire } from "./wire.js";

export interface App {
  account: Account;
  scope: string;
  /** The private half of a key at the app's `jwks_url`. */
  key: { kid: string; privateKey: KeyObject };
}

/** A session is opened when it is first asked for. Some cases need their own, since they may end it. */
export type Role = "main" | "second" | "device" | "ended" | "rotated";

/** What the cases of one run share. */
export class Scene {
  readonly wire: Wire;
  readonly app: App;
  /** Also those whose sign-in failed half way, as they may have to be signed out. */
  readonly sessions: Session[] = [];
  readonly #signedIn = new Map<Role, Session>();

  constructor(wire: Wire, app: App) {
    this.wire = wire;
    this.app = app;
    wire.secrets.add(app.account.password);
  }

  /** A user agent with keys of its own, which has not signed in. */
  async stranger(options?: { withDevice: boolean }): Promise<Session> {
    const session = await Session.create(this.wire, options);
    this.sessions.push(session);
    return session;
  }

  async session(role: Role = "main"): Promise<Session> {
    const known = this.#signedIn.get(role);
    if (known) return known;
    const session = await this.stranger({ withDevice: role === "device" });
    await session.signIn(this.app.account);
    this.#signedIn.set(role, session);
    return session;
  }
}
