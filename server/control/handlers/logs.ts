import type { Stub } from "../../auth/stub.js";
import { wasRefused } from "../../http/reporter.js";
import { refuse } from "../../rules/refusal.js";
import { journal, otpInbox } from "../../store/tables.js";
import { isOperationId, noSuchOperation } from "./failures.js";
import type { ControlHandlers } from "./types.js";
import { withLabels } from "./users.js";

function fits<Value>(wanted: Value | undefined, actual: Value | undefined): boolean {
  return wanted === undefined || wanted === actual;
}

export function logHandlers(stub: Stub): Pick<ControlHandlers, "listOtps" | "readJournal"> {
  return {
    async listOtps({ query: { user_id, challenge_id, to } }) {
      // A bare + in a query arrives as a space, which no address has.
      const address = to?.toLowerCase().replaceAll(" ", "+");
      const otps = await stub.store.read(otpInbox);
      const wanted = otps.filter(
        (otp) => fits(user_id, otp.user_id) && fits(challenge_id, otp.challenge_id) && fits(address, otp.to),
      );
      return { status: 200, body: await withLabels(stub, wanted) };
    },

    async readJournal({ query: { operation, user_id, refused, limit = journal.capacity } }) {
      // A misspelt name would otherwise read as "never called".
      if (operation !== undefined && !isOperationId(operation))
        return refuse("bad_request", noSuchOperation(operation));
      const entries = await stub.store.read(journal);
      const wanted = entries.filter(
        (entry) => fits(operation, entry.operation) && fits(user_id, entry.user_id) && fits(refused, wasRefused(entry)),
      );
      return { status: 200, body: await withLabels(stub, wanted.slice(-limit)) };
    },
  };
}
