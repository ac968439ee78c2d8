import { Validator } from "@seriousme/openapi-schema-validator";
import type { Place } from "./place.js";
import type { SpecError } from "./source.js";

/** Where in a document each kind of part can stand alone, to be checked there. */
const HOMES = {
  root: [],
  components: ["components"],
  path: ["paths", "/"],
  operation: ["paths", "/", "get"],
  parameter: ["components", "parameters", "a"],
  header: ["components", "headers", "a"],
  body: ["components", "requestBodies", "a"],
  response: ["components", "responses", "a"],
  media: ["components", "requestBodies", "a", "content", "text/plain"],
  scheme: ["components", "securitySchemes", "a"],
};

export type Kind = keyof typeof HOMES;
export type Version = "3.1.0" | "3.2.0";

/** The validator stops at a part's first fault, so each one more costs a pass. */
const MOST_PER_PART = 20;

/** Most of its time goes into compiling, which these options halve. */
const validator = new Validator({ validateSchema: false, meta: false, inlineRefs: false, code: { optimize: false } });

/** What OpenAPI's schema finds wrong with one part. `values` are its fields, with stand-ins for the parts inside. */
export async function brokenRules(
  version: Version,
  kind: Kind,
  place: Place,
  fields: readonly Place[],
  values: Map<string, unknown>,
): Promise<SpecError[]> {
  const home: string[] = HOMES[kind];
  const problems: SpecError[] = [];
  const taken = new Set<unknown>();
  while (problems.length < MOST_PER_PART) {
    const nested = home.reduceRight<object>((inner, key) => ({ [key]: inner }), Object.fromEntries(values));
    const document = { paths: {}, ...nested, openapi: version, info: { title: "", version: "" } };
    const { valid, errors } = await validator.validate(document);
    if (valid) break;
    const [error] = Array.isArray(errors) ? errors : [];
    if (!error) return [...problems, place.error(String(errors))];
    const { unevaluatedProperty, additionalProperty, missingProperty, allowedValues } = error.params;
    if (taken.has(missingProperty)) break;

    const stray: unknown = unevaluatedProperty ?? additionalProperty ?? error.propertyName;
    const steps = error.instancePath.split("/").slice(1 + home.length);
    const keys = steps.map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
    const [name, ...deeper] = typeof stray === "string" ? [...keys, stray] : keys;
    const field = fields.find(({ key }) => key === name);
    const culprit = deeper.reduce((holder, key) => holder.at(key), field ?? place);
    const allowed = Array.isArray(allowedValues) ? `: ${allowedValues.join(", ")}` : "";
    problems.push(
      culprit.error(
        typeof stray === "string"
          ? `${JSON.stringify(stray)} is not allowed here`
          : `${culprit.path.slice(-2).join("/") || "the spec"} ${error.message}${allowed}`,
      ),
    );
    if (name === undefined || !values.delete(name)) break;
    taken.add(name);
  }
  return problems;
}
