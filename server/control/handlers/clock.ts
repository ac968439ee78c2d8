import type { components } from "../../../generated/control/types.js";
import type { Stub } from "../../auth/stub.js";
import { refuse } from "../../rules/refusal.js";
import type { ControlHandlers } from "./types.js";

const EARLIEST = Date.UTC(1971, 0);
const LATEST = Date.UTC(3000, 0);

export function clockHandlers(stub: Stub): Pick<ControlHandlers, "getClock" | "changeClock"> {
  const { clock } = stub;
  const reading = (): { status: 200; body: components["schemas"]["Clock"] } => ({
    status: 200,
    body: { now: clock.iso(), frozen: clock.frozen },
  });

  return {
    getClock: reading,

    async changeClock({ body: { set, advance = 0, frozen } }) {
      const target = (): number => Math.round((set === undefined ? clock.now() : Date.parse(set)) + advance * 1000);
      if (!(target() >= EARLIEST && target() < LATEST)) {
        return refuse("bad_request", "The clock can only show a real date from 1971 to 2999.");
      }
      const before = clock.now();
      const goesBack = target() < before;
      await stub.settings.update((settings) => ({
        ...settings,
        rewinds: (settings.rewinds ?? 0) + Number(goesBack),
        clock: (frozen ?? clock.frozen) ? { frozenAt: target() } : { offset: target() - Date.now() },
      }));
      // A record that has expired once stays gone, even if the clock goes back.
      await stub.store.retime(Math.max(before, clock.now()));
      return reading();
    },
  };
}
