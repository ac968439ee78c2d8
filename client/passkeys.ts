import type { components } from "../generated/types.js";

type Schemas = components["schemas"];

/** Performs WebAuthn ceremonies, with the JSON forms of their options and results. */
export interface Authenticator {
  create(
    options: Schemas["PublicKeyCredentialCreationOptions"],
    signal?: AbortSignal,
  ): Promise<Schemas["PasskeyAttestation"]>;
  get(
    options: Schemas["PublicKeyCredentialRequestOptions"],
    signal?: AbortSignal,
  ): Promise<Schemas["PasskeyAssertion"]>;
}

type Library = typeof import("@simplewebauthn/browser");

/** Transports are hints, and the library's type allows only those that it knows, so they are left out. */
function descriptors(list: Schemas["CredentialDescriptor"][] = []): { type: "public-key"; id: string }[] {
  return list.flatMap(({ id }) => (id ? [{ type: "public-key", id }] : []));
}

async function ceremony<T>(signal: AbortSignal | undefined, run: (library: Library) => Promise<T>): Promise<T> {
  const library = await import("@simplewebauthn/browser");
  if (!library.browserSupportsWebAuthn()) {
    throw new Error("WebAuthn is not available here. Outside a browser, give createClient an `authenticator`.");
  }
  signal?.throwIfAborted();
  const cancel = (): void => library.WebAuthnAbortService.cancelCeremony();
  signal?.addEventListener("abort", cancel);
  return run(library).finally(() => signal?.removeEventListener("abort", cancel));
}

export const browserAuthenticator: Authenticator = {
  create: ({ excludeCredentials, ...options }, signal) =>
    ceremony(signal, ({ startRegistration }) =>
      startRegistration({ optionsJSON: { ...options, excludeCredentials: descriptors(excludeCredentials) } }),
    ),
  get: ({ allowCredentials, ...options }, signal) =>
    ceremony(signal, ({ startAuthentication }) =>
      startAuthentication({ optionsJSON: { ...options, allowCredentials: descriptors(allowCredentials) } }),
    ),
};
