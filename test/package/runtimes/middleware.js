import { createHelpers, handle } from "./backend.js";

const { SERVICE_URL, STEPUP_PRIVATE_KEY } = process.env;
let helpers;

export async function middleware(request) {
  if (!globalThis.EdgeRuntime) throw new Error("This is not the edge runtime.");
  if (request.nextUrl.pathname === "/cached") return undefined;
  helpers ??= createHelpers({ SERVICE_URL, STEPUP_PRIVATE_KEY });
  return handle(request, await helpers);
}
