import type { Stub } from "../../auth/stub.js";
import { refuse } from "../../rules/refusal.js";
import { StoreError, swap, type Table } from "../../store/store.js";
import type { ControlHandlers } from "./types.js";

const probes: Table<true> = { name: "probe" };
/** A store that is read-only or full still answers reads. This writes a record and removes it in one step. */
const WRITE_NOTHING = [swap(probes, "health", undefined, true), swap(probes, "health", undefined, undefined)];

export function healthHandlers({ store }: Stub): Pick<ControlHandlers, "getHealth"> {
  return {
    async getHealth() {
      try {
        await store.commit(WRITE_NOTHING);
        return { status: 200, body: { status: "ok" } };
      } catch (error) {
        if (error instanceof StoreError) return refuse("unavailable", error.message);
        throw error;
      }
    },
  };
}
