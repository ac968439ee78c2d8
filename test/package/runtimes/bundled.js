import { serve } from "@hono/node-server";
import { createHelpers, handle } from "./backend.js";

const helpers = await createHelpers(process.env);
serve({ fetch: (request) => handle(request, helpers), hostname: "127.0.0.1", port: Number(process.env.PORT) });
