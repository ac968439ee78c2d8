// `npm run generate`. The other two outputs import the first one's runtime.
import { parseArgs } from "node:util";
import { runGenerate } from "../codegen/generate/command.js";

const { values } = parseArgs({ options: { check: { type: "boolean" }, watch: { type: "boolean" } } });
const targets = [
  { spec: "openapi.yaml", out: "generated", lendsRuntime: true },
  { spec: "server/control/openapi.yaml", out: "generated/control", runtimeOf: "generated" },
  { spec: "server/management/openapi.yaml", out: "generated/management", runtimeOf: "generated" },
];
process.exitCode = await runGenerate(targets, values);
