// `npm run build` writes dist/ for the package in the current folder. `--no-types` leaves the declarations out.
import { parseArgs } from "node:util";
import { bundle } from "./bundle.js";
import { readPackage } from "./entries.js";

const { values } = parseArgs({ options: { "no-types": { type: "boolean" } } });
const built = readPackage(process.cwd());
await bundle(built);
if (!values["no-types"]) (await import("./declarations.js")).declare(built);
