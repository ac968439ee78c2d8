// Prelude's management API answers with a configuration inside a wrapper, and with dates added.
import { z } from "zod";

const stamp = z.string().optional().describe("From the management API. The stub ignores it.");
type Stamps = { created_at?: string; updated_at?: string };

/** Leaves an absent key absent, so that it can be told from one that was given its default. */
function withoutDefault(field: z.ZodType): z.ZodType {
  if (!(field instanceof z.ZodDefault)) return field;
  return z.optional(field.unwrap()).meta({ ...field.meta(), default: field.def.defaultValue });
}

/** Takes `fields` bare or under the key `wrapper`, with or without dates, and gives them bare. */
export function pasteable<Fields extends z.ZodObject, Wrapper extends string>(
  wrapper: Wrapper,
  fields: Fields,
): z.ZodType<z.output<Fields>, z.input<Fields> & Stamps & { [Key in Wrapper]?: z.input<Fields> & Stamps }>;
export function pasteable(wrapper: string, fields: z.ZodObject): z.ZodType {
  const shape = Object.entries(fields.shape).map(([key, field]) => [key, withoutDefault(field)] as const);
  const answer = z.strictObject({ ...Object.fromEntries(shape), created_at: stamp, updated_at: stamp });
  const wrapped = answer.optional().describe("The management API's answer, in place of the other keys.");
  return answer.extend({ [wrapper]: wrapped }).transform((given: Record<string, unknown>, context) => {
    const { [wrapper]: inner, ...bare } = given;
    for (const key of inner ? Object.keys(bare).filter((each) => bare[each] !== undefined) : []) {
      context.addIssue({
        code: "custom",
        path: [key],
        message: `stands beside a pasted answer; move it into ${wrapper}`,
      });
    }
    const { created_at: _created, updated_at: _updated, ...own } = Object(inner ?? bare);
    const parsed = fields.safeParse(own);
    for (const { path, message } of parsed.error?.issues ?? []) {
      context.addIssue({ code: "custom", path: inner ? [wrapper, ...path] : path, message });
    }
    return parsed.data;
  });
}
