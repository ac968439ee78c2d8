import type { Stub } from "../../auth/stub.js";
import { importSigningKey, type PublicJwk, type SigningKey } from "../../lib/key-pair.js";
import { signingKeys } from "../../store/tables.js";
import type { StubHandlers } from "../authenticate.js";

function keySet(...keys: SigningKey[]): { status: 200; body: { keys: PublicJwk[] } } {
  return { status: 200, body: { keys: keys.map((key) => key.publicJwk) } };
}

export function keySetHandlers(stub: Stub): Pick<StubHandlers, "getJwks" | "getStepUpJwks"> {
  return {
    async getJwks() {
      // Version 0.1.0 stores a key of its own for hooks, and a replica of it may be signing with that.
      const hookKey = await stub.store.get(signingKeys, "hook");
      return keySet(await stub.keys.get("access"), ...(hookKey ? [await importSigningKey(hookKey, "PS256")] : []));
    },
    getStepUpJwks: async () => keySet(await stub.keys.get("challenge")),
  };
}
