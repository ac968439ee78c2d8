import { constants, KeyObject, sign } from "node:crypto";
import { promisify } from "node:util";
import { z } from "zod";
import { check, describeProblem } from "../../config/check.js";
import { displayUrl, fetchLimited } from "../../lib/fetch-limited.js";
import type { SigningKey } from "../../lib/key-pair.js";
import { quote } from "../../lib/text.js";
import { type Decision, decisionFields, stepFields, stepsProblems } from "../../rules/decision-schema.js";
import {
  type HookRequest,
  KEY_ID_HEADER,
  SALT_BYTES,
  SIGNATURE_HEADER,
  SIGNATURE_PREFIX,
} from "../../rules/hook-format.js";
import { limits } from "../../rules/limits.js";
import { type Refusal, refuse } from "../../rules/refusal.js";

export const HOOK_HEADERS = { "Content-Type": "application/json", "User-Agent": "Prelude-SessionStepUpHook/1.0" };

/** Unlike a configuration, an answer may have fields that we do not know. */
const answerSchema = z.object({ ...decisionFields, steps: z.array(z.object(stepFields)).max(limits.steps).optional() });
const blockSchema = z.object({ status: z.literal("block") });

const FETCH_FAILURES = {
  unreachable: "request_failed",
  status: "invalid_status_code",
  unreadable: "response_decode_failed",
} as const;

const FIELD_FAILURES = new Map<unknown, string>([
  ["status", "invalid_status"],
  ["granted_for", "invalid_granted_for"],
  ["grant_mode", "invalid_grant_mode"],
  ["steps", "invalid_step"],
]);

interface Fault {
  failure: string;
  path: PropertyKey[];
  message: string;
}

function readAnswer(json: unknown, stepKeys: { key: string }[]): Decision | Fault[] {
  // A block grants nothing, so its other fields, often zero values, do not matter.
  const block = blockSchema.safeParse(json);
  if (block.success) return block.data;
  const checked = check(answerSchema, json);
  if ("problems" in checked) {
    return checked.problems.map((problem) => ({
      ...problem,
      failure: FIELD_FAILURES.get(problem.path[0]) ?? "invalid_response",
    }));
  }
  const faults: Fault[] = stepsProblems(checked.value, new Set(stepKeys.map(({ key }) => key)));
  if (!checked.value.grant_mode)
    faults.push({ failure: "invalid_grant_mode", path: ["grant_mode"], message: "is missing" });
  // An absent duration means the same as 0, and earns the same warning.
  return faults.length > 0 ? faults : { granted_for: 0, ...checked.value };
}

/** The key is the access tokens', which WebCrypto ties to their padding, so node:crypto signs. */
export async function signatureHeaders(
  { privateKey, kid }: SigningKey,
  body: string,
  saltLength = SALT_BYTES,
): Promise<Record<string, string>> {
  const key = { key: KeyObject.from(privateKey), padding: constants.RSA_PKCS1_PSS_PADDING, saltLength };
  const signature = await promisify(sign)("sha256", Buffer.from(body), key);
  return { [SIGNATURE_HEADER]: SIGNATURE_PREFIX + signature.toString("base64url"), [KEY_ID_HEADER]: kid };
}

/** Anything but a whole, valid answer is `internal`, with Prelude's name for the failure in the reason. */
export async function askHook(
  url: string,
  request: HookRequest,
  { stepKeys, key, signal }: { stepKeys: { key: string }[]; key: SigningKey; signal: AbortSignal },
): Promise<Decision | Refusal<"internal">> {
  const failed = (failure: string | undefined, problem: string): Refusal<"internal"> =>
    refuse("internal", `${failure}: the hook at ${displayUrl(url)} ${problem}.`);
  const body = JSON.stringify(request);
  const fetched = await fetchLimited(url, {
    method: "POST",
    headers: { ...HOOK_HEADERS, ...(await signatureHeaders(key, body)) },
    body,
    maxMs: limits.hookMs,
    maxBytes: limits.hookBytes,
    quotesBody: true,
    signal,
  });
  if ("failure" in fetched) return failed(FETCH_FAILURES[fetched.failure], fetched.problem);
  if (!/^application\/json\s*(?:;|$)/i.test(fetched.contentType ?? "")) {
    const found = fetched.contentType === null ? "no Content-Type" : `the Content-Type ${quote(fetched.contentType)}`;
    return failed(FETCH_FAILURES.unreadable, `answered with ${found}; send application/json`);
  }
  const answer = readAnswer(fetched.json, stepKeys);
  if (!Array.isArray(answer)) return answer;
  return failed(answer[0]?.failure, `gave an unusable answer (${answer.map(describeProblem).join("; ")})`);
}
