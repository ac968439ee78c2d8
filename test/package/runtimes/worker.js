import { env } from "cloudflare:workers";
import { createHelpers, handle } from "./backend.js";

if (globalThis.process || globalThis.Buffer) throw new Error("Node compatibility is on.");
const helpers = await createHelpers(env);

/** As an app's own time-out does, this ends the request and leaves its work behind. */
const giveUp = () => fetch(`${env.SERVICE_URL}/give-up`).then(() => new Response(null, { status: 504 }));

export default {
  fetch: (request) => Promise.race([handle(request, helpers), ...(request.headers.has("Give-Up") ? [giveUp()] : [])]),
};
