import type { Stub } from "../stub.js";
import type { PublicJwk } from "../tokens/key-pair.js";
import type { KeyUse } from "../tokens/signing-keys.js";
import type { StubHandlers } from "./authenticate.js";

export function keySetHandlers(stub: Stub): Pick<StubHandlers, "getJwks" | "getStepUpJwks"> {
  async function keySet(...uses: KeyUse[]): Promise<{ status: 200; body: { keys: PublicJwk[] } }> {
    const keys = await Promise.all(uses.map((use) => stub.keys.get(use)));
    return { status: 200, body: { keys: keys.map((key) => key.publicJwk) } };
  }
  return { getJwks: () => keySet("access", "hook"), getStepUpJwks: () => keySet("challenge") };
}
