// OpenAPI lets a request carry more than is declared. Here a filter that was ignored would act on everyone.
import type { Request } from "express";
import { contract } from "../../generated/control/contract.js";
import type { OperationId } from "../../generated/control/operations.js";
import { quote } from "../lib/text.js";
import { type Refusal, refuse } from "../rules/refusal.js";

const EMPTY_BODY_BYTES = 16;

/** Some HTTP clients send `{}` or `null` where they have nothing to say. */
async function hasContent(req: Request): Promise<boolean> {
  let text = "";
  for await (const chunk of req.iterator({ destroyOnReturn: false })) {
    text += chunk;
    if (text.length > EMPTY_BODY_BYTES) break;
  }
  req.resume();
  return text.length > EMPTY_BODY_BYTES || !["", "{}", "null"].includes(text.replace(/\s/g, ""));
}

export async function checkUnknownInput(id: OperationId, req: Request): Promise<Refusal<"bad_request"> | undefined> {
  const operation = contract.operations.find((each) => each.id === id);
  const known = operation?.parameters.map(({ name }) => name) ?? [];
  const takes = known.length > 0 ? `its query takes ${known.join(", ")}` : "it takes no query";
  const unknown = [...new URL(req.url, "http://stub").searchParams.keys()].find((name) => !known.includes(name));
  if (unknown !== undefined) return refuse("bad_request", `${id} has no filter ${quote(unknown)}; ${takes}.`);
  if (!operation?.body && (await hasContent(req))) return refuse("bad_request", `${id} takes no body; ${takes}.`);
  return undefined;
}
