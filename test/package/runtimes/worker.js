import { env } from "cloudflare:workers";
import { createHelpers, handle } from "./backend.js";

if (globalThis.process || globalThis.Buffer) throw new Error("Node compatibility is on.");
const helpers = await createHelpers(env);

export default { fetch: (request) => handle(request, helpers) };
