import { z } from "zod";
import { quote } from "../lib/text.js";
import { limits } from "./limits.js";
import { isBuiltInStep, NAME } from "./names.js";

export const name = z.string().max(limits.nameLength).regex(NAME, "must be letters, digits and . _ : - only");

const duration = z.int().min(0).max(86_400).optional().describe("Seconds. 0 or absent means 600.");

export const grantMode = z.enum(["single-use", "session-bound", "profile-bound"]);
export type GrantMode = z.output<typeof grantMode>;

export const stepFields = { order: z.int().min(0), key: name, expiration_duration: duration };

/** What a direct entry and a hook's answer have in common. */
export const decisionFields = {
  status: z.enum(["continue", "review", "block"]),
  granted_for: duration,
  grant_mode: grantMode.optional(),
  steps: z.array(z.strictObject(stepFields)).max(limits.steps).optional(),
};
export type Decision = z.output<z.ZodObject<typeof decisionFields>>;

export interface StepsProblem {
  /** The name that Prelude gives this failure of a hook. */
  failure: "missing_steps" | "invalid_step" | "invalid_response";
  path: (string | number)[];
  message: string;
}

/** What is wrong with a decision's steps, beyond their shape. */
export function stepsProblems({ status, steps = [] }: Decision, stepKeys: ReadonlySet<string>): StepsProblem[] {
  if (status === "review" && steps.length === 0) {
    return [{ failure: "missing_steps", path: ["steps"], message: 'must list at least one step for "review"' }];
  }
  if (status === "continue" && steps.length > 0) {
    const message = 'would be skipped, since "continue" grants at once; use "review"';
    return [{ failure: "invalid_response", path: ["steps"], message }];
  }
  const problems: StepsProblem[] = [];
  const orders = new Set<number>();
  for (const [index, { key, order }] of steps.entries()) {
    if (!isBuiltInStep(key) && !stepKeys.has(key)) {
      const message = `${quote(key)} is neither in step_keys nor a built-in step`;
      problems.push({ failure: "invalid_step", path: ["steps", index, "key"], message });
    }
    if (orders.has(order)) {
      const message = `an earlier step has order ${order} too`;
      problems.push({ failure: "invalid_step", path: ["steps", index, "order"], message });
    }
    orders.add(order);
  }
  return problems;
}
