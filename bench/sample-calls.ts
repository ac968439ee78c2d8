// A valid call of any operation, with only what it requires.

import { createCaller } from "../codegen/runtime/client/send-request.js";
import { writeForm } from "../codegen/runtime/client/write-form.js";
import { writeMultipart } from "../codegen/runtime/client/write-multipart.js";
import { writeQuery } from "../codegen/runtime/client/write-pairs.js";
import { writeParameters } from "../codegen/runtime/client/write-parameters.js";
import { type Contract, FILE, isRecord, type Operation, type Schema } from "../codegen/runtime/shared/contract.js";
import { Judge } from "../codegen/samples/judge.js";
import { Sampler } from "../codegen/samples/sampler.js";
import { TimedChecks } from "../codegen/samples/timed-checks.js";
import { rewrite } from "../codegen/spec/keywords.js";
import { SchemaSet } from "../codegen/spec/schema-set.js";

const WRITERS = { writeParameters, writeQuery, writeForm, writeMultipart };

/** The sampler makes answers, so it would leave these out. */
const sendable = (schema: Schema): Schema => rewrite(schema, ({ writeOnly: _, ...rest }) => rest);

function withFiles(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withFiles);
  if (isRecord(value)) return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withFiles(item)]));
  return value === FILE ? new Blob(["file"]) : value;
}

export class SampleCalls {
  readonly #sampler: Sampler;

  constructor(private readonly contract: Contract) {
    const schemas = Object.fromEntries(Object.entries(contract.schemas).map(([name, each]) => [name, sendable(each)]));
    const judge = new Judge(schemas, new TimedChecks(contract, "request"), () => {});
    this.#sampler = new Sampler(new SchemaSet(schemas), judge, { plans: [{ depth: 0, values: 10_000 }] });
  }

  /** The call goes to `baseUrl`, whatever servers the spec names, and follows no redirect. */
  async send({ server: _, ...operation }: Operation, baseUrl: string, send = fetch): Promise<Response> {
    const sample = (...all: Schema[]): unknown => this.#sampler.sample(all.map(sendable), "request");
    const params: Record<string, Record<string, unknown>> = { path: {}, query: {}, header: {}, cookie: {} };
    for (const { name, in: location, required, schema = true } of operation.parameters) {
      const filled = { minLength: 1, minItems: 1, minProperties: 1 };
      if (required) Object.assign(params[location] ?? {}, { [name]: sample(schema, filled) });
    }
    const [media] = operation.body?.required ? operation.body.content : [];
    const isText = media?.kind === "binary" || (media?.kind === "text" && !media.schema);
    const body = media && (isText ? "text" : withFiles(sample(media.schema ?? true)));
    let response: Response | undefined;
    const fetch = async (request: Request): Promise<Response> => {
      const url = new URL(request.url);
      const headers = new Headers(request.headers);
      this.#authorize(operation, url, headers);
      const bytes = request.body && (await request.arrayBuffer());
      const signal = AbortSignal.timeout(30_000);
      response = await send(url, { method: request.method, headers, body: bytes, redirect: "manual", signal });
      return new Response();
    };
    const client = createCaller<{ call(input: object): Promise<unknown> }>(
      { call: operation },
      { baseUrl, fetch },
      WRITERS,
    );
    // The client is handed an empty answer, which it may well refuse.
    const failure = await client.call({ params, body }).catch((error: unknown) => error);
    if (!response) throw failure;
    return response;
  }

  #authorize({ security: [required = []] }: Operation, url: URL, headers: Headers): void {
    for (const scheme of required.flatMap(({ scheme: name }) => this.contract.securitySchemes[name] ?? [])) {
      if (scheme.type !== "apiKey")
        headers.set(
          "authorization",
          `${scheme.type === "http" ? scheme.scheme.replace(/^./, (first) => first.toUpperCase()) : "Bearer"} YTpi`,
        );
      else if (scheme.in === "cookie") headers.append("cookie", `${scheme.name}=key`);
      else if (scheme.in === "header" && !headers.has(scheme.name)) headers.set(scheme.name, "key");
      else if (scheme.in === "query" && !url.searchParams.has(scheme.name))
        url.search += `${url.search && "&"}${scheme.name}=key`;
    }
  }
}
