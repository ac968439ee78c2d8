import { Ajv2020 } from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import fc from "fast-check";
import { expect, test } from "vitest";
import { findChanges } from "../../codegen/diff/changes.js";
import { rewrite } from "../../codegen/spec/keywords.js";
import { ref } from "./support.js";

const SCALARS = [null, true, false, -1, 0, 1, 1.5, 2, 3, 4, 6, 2 ** 40, "", "a", "b", "ab", "abcd", "2024-01-31"];
const FEW = [null, 0, 3, 1.5, "a", "abcd", [], [1], {}, { a: 1 }];
const SAMPLES = [
  ...SCALARS,
  ...[[], {}, [1, 2, 3], "2024-01-31T10:00:00Z", "https://a.example/", "/a"],
  ...[...SCALARS, ...FEW].flatMap((value) => [[value], { a: value }, { b: value }, { xa: value }]),
  ...FEW.flatMap((one) => FEW.flatMap((other) => [[one, other], { a: one, b: other }])),
];

const small = fc.nat(4);
const name = fc.constantFrom("a", "b");
const names = fc.subarray(["a", "b"], { minLength: 1 });
const some = (type, keywords) => fc.record({ type: fc.constant(type), ...keywords }, { requiredKeys: ["type"] });
const few = (arbitrary) =>
  fc.tuple(arbitrary, fc.nat(), fc.nat()).map(([schema, ...picks]) => {
    const keys = Object.keys(schema);
    const kept = ["type", "properties", ...picks.map((pick) => keys[pick % keys.length])];
    return Object.fromEntries(Object.entries(schema).filter(([key]) => kept.includes(key)));
  });
const bounds = { minimum: small, maximum: small, exclusiveMinimum: small, exclusiveMaximum: small };
const values = fc.uniqueArray(fc.constantFrom(...SCALARS), { minLength: 1, maxLength: 3 });
const leaf = fc.oneof(
  few(some("integer", { ...bounds, multipleOf: fc.constantFrom(2, 3), format: fc.constantFrom("int32", "int64") })),
  few(some("number", { ...bounds, multipleOf: fc.constantFrom(0.5, 1, 2) })),
  few(
    some("string", {
      minLength: small,
      maxLength: small,
      pattern: fc.constantFrom("^a", "b$", ".*", "^[ab]*$", "^[a-d]+$", "^a{1,2}$"),
      format: fc.constantFrom("date", "date-time", "uri", "uri-reference", "password"),
      enum: fc.constant(["a", "abcd", "2024-01-31"]),
    }),
  ),
  fc.record({ enum: values }),
  fc.constantFrom({}, { type: "boolean" }, { type: ["string", "null"] }, { minLength: 2 }, { maximum: 2 }),
);

const schemaOver = (inner) => {
  const list = fc.array(inner, { minLength: 1, maxLength: 3 });
  const rest = fc.oneof(fc.constant(false), inner);
  const rules = { minItems: small, maxItems: small, uniqueItems: fc.constant(true), contains: inner };
  const objects = few(
    some("object", {
      properties: fc.dictionary(name, inner, { minKeys: 1, noNullPrototype: true }),
      required: names,
      additionalProperties: rest,
      patternProperties: fc.dictionary(fc.constantFrom("^x", "a$"), inner, { noNullPrototype: true }),
      propertyNames: fc.constantFrom({ maxLength: 1 }, { enum: ["a"] }),
      dependentRequired: fc.dictionary(name, names, { noNullPrototype: true }),
      minProperties: fc.nat(2),
      maxProperties: fc.nat(2),
    }),
  );
  return fc.oneof(
    inner,
    { arbitrary: objects, weight: 3 },
    few(some("array", { items: rest, prefixItems: list, ...rules })),
    ...["anyOf", "oneOf", "allOf"].map((key) => fc.record({ [key]: list })),
    fc.oneof(fc.record({ not: inner }), fc.record({ if: inner, else: inner })),
  );
};
const named = schemaOver(leaf);
const version = fc.record({ root: schemaOver(fc.oneof(named, fc.constant(ref("Named")))), named });

/** Changes one schema somewhere inside: drops a keyword, takes another's, or puts it in a choice. */
function edited(old, [target, way, pick, donor]) {
  const count = (schema) => JSON.stringify(rewrite(schema, (node) => ({ ...node, "@": 0 }))).split('"@"').length - 1;
  let left = target % (count(old.root) + count(old.named));
  const edit = (node) => {
    if (left-- !== 0 || node.$ref) return node;
    const keyIn = (schema) => Object.keys(schema)[pick % Object.keys(schema).length];
    const { [keyIn(node)]: value, ...others } = node;
    const { oneOf, anyOf = oneOf, ...unchosen } = node;
    return [
      others,
      typeof value === "number" ? { ...node, [keyIn(node)]: value + 1 } : donor,
      keyIn(donor) ? { ...node, [keyIn(donor)]: donor[keyIn(donor)] } : donor,
      anyOf ? { ...unchosen, [oneOf ? "anyOf" : "oneOf"]: anyOf } : { oneOf: [node, donor] },
      anyOf ? { ...node, [oneOf ? "oneOf" : "anyOf"]: [...anyOf, donor] } : { anyOf: [donor, node] },
    ][way];
  };
  return { root: rewrite(old.root, edit), named: rewrite(old.named, edit) };
}

/** As the spec reader does, and as generated types have it. */
const typed = (schema) => rewrite(schema, (node) => (node.properties ? { type: "object", ...node } : node));

function contractOf({ root, named }, flow) {
  const content = [{ type: "application/json", kind: "json", schema: typed(root) }];
  const parts =
    flow === "request"
      ? { body: { required: true, content }, responses: [] }
      : { responses: [{ status: "200", content }] };
  const operation = { id: "act", method: "POST", path: "/", parameters: [], security: [], errors: {}, ...parts };
  return { basePath: "", securitySchemes: {}, operations: [operation], schemas: { Named: typed(named) } };
}

const ajv = addFormats(new Ajv2020({ strict: false, validateSchema: false, code: { optimize: false } }));
const inlined = ({ root, named }) => typed(rewrite(root, (node) => (node.$ref ? named : node)));

/** Each side writes only the fields that its own version of the spec declares. */
function declaredOnly(schema) {
  const closed = (each = {}) => ({
    allOf: [each],
    unevaluatedProperties: false,
    unevaluatedItems: { not: { type: "object" } },
  });
  return closed(
    rewrite(schema, ({ not: _, if: __, else: ___, contains: ____, ...node }) => ({
      ...node,
      ...Object.fromEntries(
        ["items", "additionalProperties"].filter((key) => node[key]).map((key) => [key, closed(node[key])]),
      ),
      ...Object.fromEntries(
        ["properties", "patternProperties"]
          .filter((key) => node[key])
          .map((key) => [
            key,
            Object.fromEntries(Object.entries(node[key]).map(([name, each]) => [name, closed(each)])),
          ]),
      ),
      ...(node.prefixItems && { prefixItems: node.prefixItems.map(closed) }),
    })),
  );
}

test("wherever a value is valid on one side only, in the direction that hurts, the report says BREAKING", () => {
  let witnessed = 0;
  const edit = fc.tuple(fc.nat(), fc.nat(4), fc.nat(), named);
  const property = fc.property(version, edit, (one, change) => {
    const other = edited(one, change);
    const [takesOne, takesOther] = [one, other].map((each) => ajv.compile(inlined(each)));
    for (const [sent, taken, sends, takes] of [
      [one, other, takesOne, takesOther],
      [other, one, takesOther, takesOne],
    ]) {
      const refused = SAMPLES.filter((value) => sends(value) && !takes(value));
      const witnesses = refused.length > 0 ? refused.filter(ajv.compile(declaredOnly(inlined(sent)))) : [];
      if (witnesses.length === 0) continue;
      witnessed++;
      const breaks = (old, next, flow) =>
        findChanges(contractOf(old, flow), contractOf(next, flow)).some(({ breaking }) => breaking);
      const verdicts = [breaks(sent, taken, "request"), breaks(taken, sent, "response")];
      expect(verdicts, JSON.stringify({ witness: witnesses[0], sent: inlined(sent), taken: inlined(taken) })).toEqual([
        true,
        true,
      ]);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
  expect(witnessed).toBeGreaterThan(100);
}, 60_000);

test("a version differs in nothing from itself with its named schema written out", () => {
  const property = fc.property(version, fc.constantFrom("request", "response"), (one, flow) => {
    const other = { root: inlined(one), named: one.named };
    expect(findChanges(contractOf(one, flow), contractOf(other, flow))).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
