// Prelude leaves a sign-up with a password to the backend. See README.md before you deploy this.

/** The refusals that a visitor can do something about. The cause of any other stays in the log. */
const ADVICE = new Map([
  ["identifier_already_exists", { status: 409, message: "That address is taken" }],
  ["invalid_password", { status: 400, message: "Choose a stronger password" }],
  ["invalid_request", { status: 400, message: "Check the address and the password" }],
]);

class ManagementError extends Error {
  code = "";
}

/** The key can take over any account. Its name has no NEXT_PUBLIC_, so Next keeps it out of the browser's code. */
async function manage(method: string, path: string, body?: object): Promise<Response> {
  const { PRELUDE_MANAGEMENT_URL: url, PRELUDE_MANAGEMENT_KEY: key } = process.env;
  if (!url || !key) throw new Error("Set PRELUDE_MANAGEMENT_URL and PRELUDE_MANAGEMENT_KEY.");
  const response = await fetch(url + path, {
    method,
    headers: { Authorization: `Bearer ${key}`, ...(body && { "Content-Type": "application/json" }) },
    body: JSON.stringify(body),
    cache: "no-store",
    redirect: "error",
    signal: AbortSignal.timeout(10_000),
  });
  if (response.ok) return response;
  const { code, message } = await response.json().catch(() => ({}));
  throw Object.assign(new ManagementError(`${method} ${path} answered ${response.status}: ${message}`), { code });
}

async function signUp(email: string, password: string): Promise<void> {
  const created = await manage("POST", "/users", { identifiers: [{ type: "email_address", value: email }] });
  const { id } = await created.json();
  try {
    await manage("PUT", `/users/${id}/password`, { password });
  } catch (error) {
    // A user with no password would hold the address, and nobody could sign up with it again.
    await manage("DELETE", `/users/${id}`).catch((cause) => console.error(`Delete the user ${id} by hand.`, cause));
    throw error;
  }
}

export async function POST(request: Request) {
  // Only these two fields go on: a visitor must not choose a profile, or anything else of the user.
  const { email, password } = Object(await request.json().catch(() => null));
  if (typeof email !== "string" || typeof password !== "string") {
    return Response.json({ message: "Give an address and a password" }, { status: 400 });
  }
  try {
    await signUp(email, password);
    return Response.json({}, { status: 201 });
  } catch (error) {
    const advice = error instanceof ManagementError && ADVICE.get(error.code);
    if (advice) return Response.json({ message: advice.message }, { status: advice.status });
    console.error(error);
    return Response.json({ message: "That did not work. Try again." }, { status: 502 });
  }
}
