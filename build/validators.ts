// Compiling validators was a quarter of a stub's start, so the build does it. What it compiles can only say yes:
// whatever that does not accept, the skeleton's own validator judges and explains.
import { join } from "node:path";
import { _, Ajv2020, type KeywordCxt } from "ajv/dist/2020.js";
import standalone from "ajv/dist/standalone/index.js";
import { fullFormats } from "ajv-formats/dist/formats.js";
import type { Plugin } from "rolldown";
import { contract as main } from "../generated/contract.js";
import { contract as control } from "../generated/control/contract.js";
import { DIALECT, idOf, type Mode, translate } from "../generated/runtime/server/validator-dialect.js";
import type { Contract, Schema } from "../generated/runtime/shared/contract.js";
import { root } from "./entries.js";
import { onDemand } from "./quick-start.js";

type Direction = Mode["direction"];

export const CONTRACTS: Record<string, Contract> = { contract: main, "control/contract": control };
export const DIRECTIONS: Direction[] = ["request", "response"];

const generated = (path: string): string => JSON.stringify(join(root, "generated", `${path}.ts`));

/** The schemas of a contract's parameters, headers and bodies, by their JSON. */
export function schemasOf({ operations }: Contract, direction: Direction): Map<string, Schema> {
  const parts = operations.flatMap(({ parameters, body, responses }) =>
    direction === "request"
      ? [...parameters, ...(body?.content ?? [])]
      : responses.flatMap(({ headers = [], content }) => [...headers, ...content]),
  );
  return new Map(parts.flatMap(({ schema }) => (typeof schema === "object" ? [[JSON.stringify(schema), schema]] : [])));
}

/** Ajv as the skeleton sets it up, but writing source. */
function sourceAjv(): Ajv2020 {
  const { ajvFormats: _mode, keywords, formats, code, ...options } = DIALECT;
  const ajv = new Ajv2020({
    ...options,
    logger: false,
    strictSchema: true,
    messages: false,
    formats: { ...fullFormats, ...formats },
    code: { ...code, optimize: true, source: true, esm: true, formats: _`FORMATS` },
  });
  // express-openapi-validator gives this one a meaning of its own.
  ajv.removeKeyword("readOnly");
  for (const [index, definition] of keywords.entries()) {
    ajv.addKeyword({
      keyword: String(Reflect.get(definition, "keyword")),
      code: (at: KeywordCxt) => at.pass(_`DIALECT.keywords[${index}].validate(${at.schemaValue}, ${at.data})`),
    });
  }
  return ajv;
}

/** A schema with a keyword or format that is unknown here is left to the skeleton's validator. */
function compiles(ajv: Ajv2020, ref: string): boolean {
  try {
    return ajv.getSchema(ref) !== undefined;
  } catch {
    return false;
  }
}

/** A module whose default export has the validators, by the keys of `schemasOf`. */
function validatorsOf(contract: Contract, direction: Direction): string {
  const ajv = sourceAjv();
  const mode = { direction, bigint: contract.bigint ?? false };
  for (const [name, schema] of Object.entries(contract.schemas)) ajv.addSchema(translate(schema, mode), idOf(name));
  const entries = [...schemasOf(contract, direction)].flatMap(([json, schema], index) => {
    const name = `check${index}`;
    ajv.addSchema(translate(schema, mode), name);
    return compiles(ajv, name) ? { json, name } : [];
  });
  return `
    import { fullFormats } from "ajv-formats/dist/formats.js";
    import { compilePattern } from ${generated("runtime/shared/contract")};
    import { DIALECT } from ${generated("runtime/server/validator-dialect")};
    const FORMATS = { ...fullFormats, ...DIALECT.formats };
    ${standalone.default(ajv, Object.fromEntries(entries.map(({ name }) => [name, name])))}
    export default new Map([${entries.map(({ json, name }) => `[${JSON.stringify(json)}, ${name}]`)}]);`;
}

/** It takes the place of the runtime's validator.ts. */
export const STAND_IN = join(root, "generated/runtime/server/validator.precompiled.js");
const STAND_IN_PART = "precompiled:";

function standIn(): string {
  const names = Object.keys(CONTRACTS);
  return `
    ${names.map((name, index) => `import { contract as contract${index} } from ${generated(name)};`).join("\n")}
    ${names.flatMap((name, index) => DIRECTIONS.map((way) => `import ${way}${index} from "${STAND_IN_PART}${way}:${name}";`)).join("\n")}
    export const precompiled = new Map([
      ${names.map((_name, index) => `[contract${index}.schemas, { request: request${index}, response: response${index} }]`)}
    ]);
    export function createCompiler(schemas, roots, mode) {
      let compile;
      return (schema) => {
        const accepts = precompiled.get(schemas)?.[mode.direction].get(JSON.stringify(schema));
        let check;
        return (value, label) => {
          if (value !== undefined && accepts?.(value)) return undefined;
          compile ??= require(${onDemand("validator", join(root, "generated/runtime/server/validator.ts"))}).createCompiler(schemas, roots, mode);
          return (check ??= compile(schema))(value, label);
        };
      };
    }
    // The bundle holds the version that the tests ran with.
    export function assertDrivable() {}`;
}

export const precompiledValidators: Plugin = {
  name: "precompiled-validators",
  resolveId: {
    filter: { id: /^\.\/validator\.js$|precompiled/ },
    handler(id, importer) {
      if (id === STAND_IN || id.startsWith(STAND_IN_PART)) return id;
      return id === "./validator.js" && importer?.startsWith(join(root, "generated")) ? STAND_IN : undefined;
    },
  },
  load: {
    filter: { id: /precompiled/ },
    handler(id) {
      if (id === STAND_IN) return standIn();
      const [, way, name = ""] = id.split(":");
      const [contract, direction] = [CONTRACTS[name], DIRECTIONS.find((each) => each === way)];
      return contract && direction && validatorsOf(contract, direction);
    },
  },
};
