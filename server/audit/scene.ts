// What the routes of one audit share. All that it adds to the stub is taken back at the end.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { newSession, swapSession } from "../auth/accounts/sessions.js";
import { sessionTerms, toUser, userCreation } from "../auth/accounts/users.js";
import type { Stub } from "../auth/stub.js";
import type { Call, Subject } from "../config/audit-schema.js";
import { importSigningKey, newPrivateJwk, type SigningKey } from "../lib/key-pair.js";
import { newId, newSecret } from "../lib/secrets.js";
import { type Challenge, openChallenge } from "../rules/challenge.js";
import { StoreError, type Swap } from "../store/store.js";
import type { Session } from "../store/tables.js";
import { type Answer, NoAnswer, quoted, send } from "./call.js";

export interface Caller {
  /** The stub's URL as the caller knows it. */
  baseUrl: string;
  hasLeft(): boolean;
}

export type TokenKind = "access" | "challenge";

export class Scene {
  readonly stub: Stub;
  /** One that the backend signed, if a step has given any. */
  verificationToken: string | undefined;
  /** Those whose grant outlives a refresh, by the configuration or by a hook's answer. */
  readonly lastingScopes = new Set<string>();
  readonly #caller: Caller;
  readonly #added: Swap[] = [];
  readonly #keyServers: Server[] = [];

  constructor(stub: Stub, caller: Caller) {
    this.stub = stub;
    this.#caller = caller;
  }

  async send(call: Call): Promise<Answer> {
    this.checkWanted();
    return send(call, this.stub.stopping);
  }

  noteDecision(scope: string, { grant_mode = "single-use" }: { grant_mode?: string | undefined }): void {
    if (grant_mode !== "single-use") this.lastingScopes.add(scope);
  }

  checkWanted(): void {
    if (this.#caller.hasLeft()) throw new NoAnswer("The audit was interrupted.");
  }

  /** The named user, or else a new one. They are stored, since a backend may ask the service about them. */
  async userFor({ user_id }: Subject): Promise<string> {
    if (user_id !== undefined) return user_id;
    const id = newId("usr");
    await this.#add(userCreation(toUser({ id, email: `${id.toLowerCase()}@example.com`, label: "audit" })));
    return id;
  }

  async signIn(subject: Subject): Promise<Session> {
    const user = await this.stub.users.get(await this.userFor(subject));
    if (!user || user.profile.inactive) throw new NoAnswer("Nothing was sent, since the user is inactive or deleted.");
    const terms = sessionTerms(user, { claims: subject.claims });
    const { session } = newSession({ thumbprint: newSecret(), ...terms }, this.stub.clock.seconds());
    await this.#add([swapSession(undefined, session)]);
    return session;
  }

  async accessToken(session: Session): Promise<string> {
    return (await this.stub.accessTokens.issue(session, [], this.#caller.baseUrl)).access_token;
  }

  /** At its first step. It is not stored, since a backend sees only its token. */
  challenge({ id, userId }: Session, { scope, metadata }: Subject & { scope: string }, keys: string[]): Challenge {
    const subject = { id: newId("cha"), tokenId: randomUUID(), userId, sessionId: id, scope, metadata };
    const steps = keys.map((key, index) => ({ order: index + 1, key }));
    return openChallenge(subject, { status: "review", steps }, this.stub.clock.seconds());
  }

  /** Of the same type as the real key, and in no key set. The control API's serves, since an RSA key is slow to make. */
  async foreignKey(kind: TokenKind): Promise<SigningKey> {
    return kind === "access" ? this.stub.keys.get("control") : importSigningKey(await newPrivateJwk("EdDSA"), "EdDSA");
  }

  /** Serves `body` at every path of a loopback port, and gives its host. */
  async publish(mediaType: string, body: string): Promise<string> {
    const server = createServer((_req, res) => {
      res.writeHead(200, { "Content-Type": mediaType }).end(body);
    });
    this.#keyServers.push(server);
    await once(server.listen(0, "127.0.0.1"), "listening");
    return `127.0.0.1:${Object(server.address()).port}`;
  }

  /** Why a backend gives this answer to a valid call. `doubt` is what it may not trust, as a sentence. */
  likelyCause(answer: Answer, doubt = ""): string {
    return `${quoted(answer)} ${this.hintFor(answer.status, doubt)}`.trim();
  }

  async close(): Promise<void> {
    for (const server of this.#keyServers) server.close().closeAllConnections();
    const { store } = this.stub;
    // One by one, since a record that the backend has changed stays.
    await Promise.all(this.#added.map((made) => store.commit([{ ...made, before: made.after, after: undefined }])));
  }

  hintFor(status: number, doubt = ""): string {
    const { baseUrl } = this.#caller;
    if (status < 300) return "";
    if (status < 400) return "Redirects are not followed: check the URL, and where the route expects its token.";
    if (status === 404 || status === 405)
      return "Check the method and the URL. If it needs a known user, name a user_id.";
    if (status === 429) return "Raise the backend's rate limit for the audit.";
    if (status !== 401 && status !== 403 && status < 500) return "Check the request's body and Content-Type.";
    if (Math.abs(this.stub.clock.now() - Date.now()) > 5000)
      return "The stub's clock has been moved, and the backend's may not follow it.";
    const certificate = baseUrl.startsWith("https:")
      ? " and trust its certificate (NODE_EXTRA_CA_CERTS, SSL_CERT_FILE)"
      : "";
    return `${doubt} The backend must get its keys from ${baseUrl}${certificate}. If it needs a known user, name a user_id.`.trim();
  }

  async #add(swaps: Swap[]): Promise<void> {
    if (!(await this.stub.store.commit(swaps))) throw new StoreError("A new id is in use.");
    this.#added.push(...swaps);
  }
}
