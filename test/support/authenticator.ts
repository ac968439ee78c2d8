import { createHash, generateKeyPairSync, randomBytes, sign } from "node:crypto";
import { isoCBOR } from "@simplewebauthn/server/helpers";

const USER_PRESENT = 0x01;
const USER_VERIFIED = 0x04;
const BACKED_UP = 0x18;
const HAS_CREDENTIAL = 0x40;

const sha256 = (data: string | Buffer) => createHash("sha256").update(data).digest();
const encode = (bytes: Uint8Array) => Buffer.from(bytes).toString("base64url");

/** A passkey in software, with a real key. Changing a field makes it lie in that one way. */
export class SoftAuthenticator {
  origin = "http://localhost:5173";
  rpId: string | undefined;
  challenge: string | undefined;
  userHandle: string | undefined;
  androidPackageName: string | undefined;
  userVerified = true;
  backedUp = false;
  aaguid = Buffer.alloc(16);
  counter = 0;
  format = "none";
  keys = generateKeyPairSync("ec", { namedCurve: "P-256" });
  id = randomBytes(16).toString("base64url");

  async create(options: { challenge: string; rp: { id?: string }; user: { id: string } }) {
    this.userHandle = options.user.id;
    const { x = "", y = "" } = this.keys.publicKey.export({ format: "jwk" });
    const coordinates = [x, y].map((text) => new Uint8Array(Buffer.from(text, "base64url")));
    const cose = new Map([
      [1, 2],
      [3, -7],
      [-1, 1],
      [-2, coordinates[0]],
      [-3, coordinates[1]],
    ]);
    const id = Buffer.from(this.id, "base64url");
    const credential = Buffer.concat([this.aaguid, Buffer.from([id.length >> 8, id.length]), id, isoCBOR.encode(cose)]);
    const authData = new Uint8Array(Buffer.concat([this.#authData(options.rp.id, HAS_CREDENTIAL), credential]));
    const attestation = new Map([
      ["fmt", this.format],
      ["attStmt", new Map()],
      ["authData", authData],
    ]);
    return this.#credential({
      clientDataJSON: encode(this.#clientData("webauthn.create", options.challenge)),
      attestationObject: encode(isoCBOR.encode(attestation)),
      transports: ["internal"],
    });
  }

  async get(options: { challenge: string; rpId?: string }) {
    this.counter += 1;
    const clientData = this.#clientData("webauthn.get", options.challenge);
    const authData = this.#authData(options.rpId, 0);
    return this.#credential({
      clientDataJSON: encode(clientData),
      authenticatorData: encode(authData),
      signature: encode(sign("sha256", Buffer.concat([authData, sha256(clientData)]), this.keys.privateKey)),
      userHandle: this.userHandle,
    });
  }

  #credential<Response>(response: Response) {
    return { id: this.id, rawId: this.id, type: "public-key" as const, response };
  }

  #clientData(type: string, challenge: string) {
    const { origin, androidPackageName } = this;
    return Buffer.from(JSON.stringify({ type, challenge: this.challenge ?? challenge, origin, androidPackageName }));
  }

  #authData(rpId: string | undefined, flags: number) {
    const own = USER_PRESENT | (this.userVerified ? USER_VERIFIED : 0) | (this.backedUp ? BACKED_UP : 0);
    const tail = Buffer.from([flags | own, 0, 0, 0, 0]);
    tail.writeUInt32BE(this.counter, 1);
    return Buffer.concat([sha256(this.rpId ?? rpId ?? ""), tail]);
  }
}
