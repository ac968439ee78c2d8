// Prelude's management API answers with a configuration inside a wrapper, and with dates added.
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";

const stamp = z.string().optional().describe("From the management API. The stub ignores it.");
export const stamps = { created_at: stamp, updated_at: stamp };
type Stamps = { created_at?: string; updated_at?: string };

/** The fields inside the wrapper if there is one, and else those given bare. Mixing the two would drop some. */
export function unwrap<Fields extends Stamps>(
  { bare, wrapped, defaults }: { bare: Fields; wrapped: Fields | undefined; defaults: Record<string, unknown> },
  context: z.RefinementCtx,
): Omit<Fields, keyof Stamps> {
  for (const [key, value] of wrapped ? Object.entries(bare) : []) {
    if (isDeepStrictEqual(value, defaults[key])) continue;
    context.addIssue({ code: "custom", path: [key], message: "stands beside a pasted answer; move it inside" });
  }
  const { created_at: _created, updated_at: _updated, ...fields } = wrapped ?? bare;
  return fields;
}
