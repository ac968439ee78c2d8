// `npm run build` writes dist/. `--no-types` leaves out the declarations, and the lite package with them.
import { parseArgs } from "node:util";
import { bundle } from "./bundle.js";
import { readPackage } from "./entries.js";

const { values } = parseArgs({ options: { "no-types": { type: "boolean" } } });
const built = readPackage();
await bundle(built);
if (!values["no-types"]) {
  (await import("./declarations.js")).declare(built);
  await (await import("./lite.js")).buildLite();
}
