import { bigintJson } from "../runtime/shared/bigint-json.js";
import { findMedia, findResponse, type Operation } from "../runtime/shared/contract.js";
import { Answers } from "../samples/answers.js";
import { choose } from "../samples/choose.js";
import { attempt, cannotAnswer, NoValue } from "../samples/limits.js";
import { EXPANSION_LIMIT, type Expansion } from "../spec/expansion.js";
import type { ReadSpec } from "../spec/read.js";
import { data, layOut, literal, propertyName } from "./text.js";

/** `examples.ts`: for each operation, the answer that the mock gives by default. `warn` gets what was passed over. */
export function emitExamples(reading: ReadSpec, expansion: Expansion, warn: (line: string) => void): string {
  const { spec, origins } = reading;
  const answers = new Answers(reading, warn);
  const json = spec.bigint ? bigintJson(spec) : undefined;
  let refuses = false;

  const handlerOf = (operation: Operation): string => {
    const start = `${propertyName(operation.id)}: `;
    const answer = attempt(() => {
      const selection = choose(operation, origins);
      const made = answers.prepare(selection)();
      return json && selection.media?.kind === "json"
        ? { ...made, body: json.revive(made.body, selection.media.schema) }
        : made;
    });
    if (!expansion.admits(answer))
      throw new RangeError(`the example answers are ${EXPANSION_LIMIT}; give large ones an example`);
    if (!(answer instanceof NoValue)) return layOut(`${start}() => (`, data(answer), "),", "  ");
    const body = cannotAnswer(operation.id, answer.message);
    warn(`${body.message} Its example handler answers 501.`);
    refuses = true;
    // A type that the spec declares for this status would be held to its schema.
    const declared = findResponse(operation.responses, 501)?.content ?? [];
    const contentType = ["application/json", "application/problem+json"].find((type) => !findMedia(declared, type));
    return layOut(
      `${start}() => undeclared(501, `,
      data(body),
      `, { contentType: ${literal(contentType ?? "text/json")} }),`,
      "  ",
    );
  };
  const handlers = spec.operations.map(handlerOf);
  return `import type { OperationId } from "./operations.js";
${refuses ? 'import { type Reply, undeclared } from "./server.js";' : 'import type { Reply } from "./server.js";'}

const answers: Record<OperationId, () => unknown> = {
${handlers.join("\n")}
};

/**
 * A handler for every operation, to spread under your own. The validator vouches for these types, now and at each
 * call: the compiler would refuse an example with a property that its schema allows but does not name.
 */
export const exampleHandlers = answers as { [Id in OperationId]: (request?: unknown) => Reply<Id> };
`;
}
