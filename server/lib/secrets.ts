import { hash, randomBytes, randomUUID, timingSafeEqual } from "node:crypto";

export function newId(prefix: "usr" | "ses" | "cha"): string {
  return `${prefix}_${randomUUID().replaceAll("-", "")}`;
}

export function newSecret(): string {
  return randomBytes(32).toString("base64url");
}

/** An opaque token that names the record it belongs to. The prefix lets `text.ts` keep it out of logs. */
export function newOpaqueToken(kind: "rft" | "otp" | "reg" | "pkl", recordId: string): string {
  return `${kind}_${newSecret()}.${recordId}`;
}

export function recordIdOf(opaqueToken: string): string {
  return opaqueToken.slice(opaqueToken.indexOf(".") + 1);
}

/** SHA-256 in base64url. The store keeps these in place of tokens and passwords. */
export function digest(text: string): string {
  return hash("sha256", text, "base64url");
}

export function matchesDigest(text: string, expected: string): boolean {
  return timingSafeEqual(Buffer.from(digest(text)), Buffer.from(expected));
}
