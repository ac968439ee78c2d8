// OpenAPI lets a request carry more than is declared. Here a filter that was ignored would act on everyone.
import type { Request, Response } from "express";
import { contract } from "../../generated/control/contract.js";
import type { OperationId } from "../../generated/control/operations.js";
import { strayField } from "../http/stray-field.js";
import { quote } from "../lib/text.js";
import { holdsId, looksLikeFilter } from "../rules/filter-names.js";
import { limits } from "../rules/limits.js";
import { type Refusal, refuse } from "../rules/refusal.js";

/** A name in JSON, in a form or in a multipart body. Senders label these too loosely to go by the content type. */
const NAME = /"([^"\\]{1,64})"\s*:|(?:^|&)([\w%.[\]-]{1,64})=|; name="([^"]{1,64})"/g;

/** Undefined if the body cannot be searched. */
async function bodyText(req: Request): Promise<string | undefined> {
  let text = "";
  for await (const chunk of req.iterator({ destroyOnReturn: false })) {
    text += chunk;
    if (text.length > limits.configBytes) break;
  }
  req.resume();
  const isEncoded = text !== "" && (req.headers["content-encoding"] ?? "identity") !== "identity";
  return isEncoded || text.length > limits.configBytes ? undefined : text;
}

/** Refuses undeclared input that looks like a filter. Any other, such as a cache buster, only earns a warning. */
export async function checkUnknownInput(
  id: OperationId,
  req: Request,
  res: Response,
): Promise<Refusal<"bad_request"> | undefined> {
  const operation = contract.operations.find((each) => each.id === id);
  const known = operation?.parameters.map(({ name }) => name) ?? [];
  const takes = known.length > 0 ? `its query takes ${known.join(", ")}` : "it takes no query";
  const query = new URL(req.url, "http://stub").searchParams;
  const inQuery = [...query].filter(([name]) => !known.includes(name));
  const [lost] = inQuery.find(([name, value]) => looksLikeFilter(name, known) || holdsId(value || name)) ?? [];
  if (lost !== undefined) return refuse("bad_request", `${id} has no filter ${quote(lost)}; ${takes}.`);
  const stray = strayField(contract, id, req.body);
  if (stray) return refuse("bad_request", stray);
  const body = operation?.body ? "" : await bodyText(req);
  const inBody = Array.from(body?.matchAll(NAME) ?? [], ([, json, form, part]) => json ?? form ?? part ?? "");
  if (body === undefined || holdsId(body) || inBody.some((name) => looksLikeFilter(name, known))) {
    return refuse("bad_request", `${id} takes no body, so a filter there would be lost; ${takes}.`);
  }
  const ignored = inQuery[0]?.[0] ?? inBody[0];
  if (ignored !== undefined)
    res.setHeader("X-Stub-Warning", `${id} ignored "${ignored.slice(0, 64).replace(/[^ -~]/g, "?")}".`);
  return undefined;
}
