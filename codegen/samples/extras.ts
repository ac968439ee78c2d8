import { coerceStrings } from "../runtime/server/coerce-strings.js";
import { nest } from "../runtime/server/read-brackets.js";
import { readCookie } from "../runtime/server/read-cookie.js";
import { readForm } from "../runtime/server/read-form.js";
import { readMultipart } from "../runtime/server/read-multipart.js";
import { readPairs, splitPairs } from "../runtime/server/read-pairs.js";
import { readParameters } from "../runtime/server/read-parameters.js";
import type { Extras } from "../runtime/server/skeleton.js";

/** Every part of the runtime that reads a request. The type makes a new one fail to compile until it is here. */
export const EXTRAS: Required<Omit<Extras, "json" | "withDays">> = {
  readParameters,
  readPairs,
  splitPairs,
  nest,
  readCookie,
  readForm,
  readMultipart,
  coerceStrings,
};
