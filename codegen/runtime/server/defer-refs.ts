/**
 * Ajv compiles a `$ref` by recursion, so a few hundred linked schemas overflow the stack. With this keyword in its
 * place, they are compiled one after another.
 */
import { isRecord, type Schema } from "../shared/contract.js";
import { mapChildren } from "../shared/schema-keywords.js";

type Validate = ((value: unknown, place: unknown) => boolean) & { errors?: unknown };

const SAME_VALUE = /^((all|any|one)Of|if|then|else|dependentSchemas)$/;

/** `unevaluatedProperties` and `unevaluatedItems` see only through a real `$ref`, so those that they may need stay. */
export function deferRefs(schema: Schema, mayBeSeenThrough: boolean): Schema {
  if (!isRecord(schema)) return schema;
  const stays = mayBeSeenThrough || "unevaluatedProperties" in schema || "unevaluatedItems" in schema;
  const copy = mapChildren(schema, (child, keyword) => deferRefs(child, stays && SAME_VALUE.test(keyword)));
  const { $ref, ...rest } = copy;
  return stays || $ref === undefined ? copy : { ...rest, "x-ref": $ref };
}

/** Each reference adds the job of compiling its target to `waiting`, and refuses every value until that has run. */
export function deferredRef(waiting: (() => void)[]): object {
  return {
    keyword: "x-ref",
    compile(this: { getSchema(id: string): Validate | undefined }, id: string): Validate {
      let target: Validate | undefined;
      waiting.push(() => {
        target = this.getSchema(id);
      });
      const validate: Validate = (value, place) => {
        const isValid = target?.(value, place) === true;
        validate.errors = target?.errors;
        return isValid;
      };
      return validate;
    },
  };
}
