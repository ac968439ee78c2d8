import type { Stub } from "../../auth/stub.js";
import type { KeyUse } from "../../auth/tokens/signing-keys.js";
import type { PublicJwk } from "../../lib/key-pair.js";
import type { StubHandlers } from "../authenticate.js";

export function keySetHandlers(stub: Stub): Pick<StubHandlers, "getJwks" | "getStepUpJwks"> {
  async function keySet(...uses: KeyUse[]): Promise<{ status: 200; body: { keys: PublicJwk[] } }> {
    const keys = await Promise.all(uses.map((use) => stub.keys.get(use)));
    return { status: 200, body: { keys: keys.map((key) => key.publicJwk) } };
  }
  return { getJwks: () => keySet("access", "hook"), getStepUpJwks: () => keySet("challenge") };
}
