import { z } from "zod";
import { messageOf, quote } from "../lib/text.js";
import { name } from "../rules/decision-schema.js";
import { EMAIL_ADDRESS, LABEL_LENGTH, PHONE_NUMBER } from "../rules/identifiers.js";
import { limits } from "../rules/limits.js";

/** With one of these replaced, every login of the user would give a broken token. */
const OWN_CLAIMS = ["iss", "sub", "sid", "iat", "nbf", "exp", "jti", "scope", "stub_generation"];

/** For `JSON.stringify`, which would put something else in such a value's place. */
function refuseLossy(key: string, value: unknown): unknown {
  const kind = Object.prototype.toString.call(value).slice("[object ".length, -1);
  if (typeof value === "number" && !(Math.abs(value) <= Number.MAX_SAFE_INTEGER)) {
    throw new Error(`${quote(key)} is a number that JSON cannot hold exactly; put it in quotes`);
  }
  if (["Object", "Array", "String", "Number", "Boolean", "Null", "Undefined"].includes(kind)) return value;
  throw new Error(`${quote(key)} is a ${kind}, which JSON cannot hold`);
}

const claims = z.record(z.string(), z.unknown()).superRefine((given, context) => {
  for (const claim of OWN_CLAIMS.filter((each) => given[each] !== undefined)) {
    const remedy = claim === "scope" ? "give the user scopes" : "to replace it in one session, use createSession";
    context.addIssue({ code: "custom", path: [claim], message: `is set by the service; ${remedy}` });
  }
});

export const userSchema = z
  .strictObject({
    id: name.optional().describe("Default: usr_1, usr_2 and so on, by position."),
    email: z.string().trim().toLowerCase().regex(EMAIL_ADDRESS, "must be an email address").optional(),
    phone: z.string().trim().regex(PHONE_NUMBER, "must be in E.164 form, like +15555550100").optional(),
    password: z.string().min(1).optional().describe("Without one, a login by password gets password_not_set."),
    label: z.string().max(LABEL_LENGTH).optional().describe("What the inspector shows in place of the id."),
    claims: claims.optional().describe("Added to the access tokens of each login."),
    scopes: z.array(name).optional().describe("On the access tokens of each login, with no step-up."),
  })
  .superRefine((user, context) => {
    if (!user.claims && !user.scopes) return;
    const complain = (message: string): void =>
      context.addIssue({ code: "custom", path: [user.claims ? "claims" : "scopes"], message });
    try {
      const bytes = Buffer.byteLength(JSON.stringify([user.scopes, user.claims], refuseLossy));
      if (bytes <= limits.chosenClaimsBytes) return;
      complain(`claims and scopes are together larger than ${limits.chosenClaimsBytes / 1024} KB`);
    } catch (error) {
      complain(error instanceof RangeError ? "is nested too deeply" : messageOf(error));
    }
  });
