import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { stringify } from "yaml";
import { runGenerate } from "../codegen/generate/command.js";
import { median, repeat, report, timed } from "./report.js";

const FOLDER = ".tmp/bench-generate";

/** Each operation has a parameter, a body and a schema of its own, and all share an error. */
function specOf(operations: number): string {
  const json = (name: string): object => ({
    content: { "application/json": { schema: { $ref: `#/components/schemas/${name}` } } },
  });
  const paths: Record<string, object> = {};
  const schemas: Record<string, object> = {
    Problem: { type: "object", properties: { code: { enum: ["bad", "worse"] } } },
  };
  for (let index = 0; index < operations; index++) {
    const thing = `Thing${index}`;
    const properties = { name: { type: "string" }, tags: { type: "array", items: { type: "string" } } };
    schemas[thing] = { type: "object", required: ["name"], properties };
    paths[`/things${index}/{id}`] = {
      put: {
        operationId: `put${thing}`,
        parameters: [{ name: "id", in: "path", required: true, schema: { type: "integer" } }],
        requestBody: json(thing),
        responses: {
          200: { description: "Stored.", ...json(thing) },
          400: { description: "Refused.", ...json("Problem") },
        },
      },
    };
  }
  return stringify({ openapi: "3.1.0", info: { title: "Things", version: "1" }, paths, components: { schemas } });
}

async function generateMs(operations: number): Promise<number> {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER, { recursive: true });
  // A project of its own, or each run would also look through this one for handlers.
  writeFileSync(`${FOLDER}/package.json`, "{}");
  writeFileSync(`${FOLDER}/spec.yaml`, specOf(operations));
  const { log } = console;
  console.log = () => {};
  return timed(async () => {
    const code = await runGenerate([{ spec: `${FOLDER}/spec.yaml`, out: `${FOLDER}/out` }], {});
    if (code !== 0) throw new Error("The generator refused the benchmark's spec.");
  }).finally(() => {
    console.log = log;
  });
}

/** In this process and after a warm-up, since loading the compiler would hide any growth. */
export async function generating(): Promise<void> {
  const [, ...rounds] = await repeat(6, async () => ({ small: await generateMs(100), large: await generateMs(1000) }));
  const [small, large] = [median(rounds.map((round) => round.small)), median(rounds.map((round) => round.large))];
  report(
    "generating 1000 operations",
    `${(large / small).toFixed(1)} times as long as 100 (${large.toFixed(0)} and ${small.toFixed(0)} ms)`,
    { text: "at most 12 times", met: large / small <= 12 },
  );
}
