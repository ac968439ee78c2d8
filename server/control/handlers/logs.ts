import type { Stub } from "../../auth/stub.js";
import { refuse } from "../../rules/refusal.js";
import { journal, otpInbox } from "../../store/tables.js";
import { isOperationId, noSuchOperation } from "./failures.js";
import type { ControlHandlers } from "./types.js";

function fits(wanted: string | undefined, actual: string | undefined): boolean {
  return wanted === undefined || wanted === actual;
}

export function logHandlers(stub: Stub): Pick<ControlHandlers, "listOtps" | "readJournal"> {
  return {
    async listOtps({ query: { user_id, challenge_id, to } }) {
      const otps = await stub.store.read(otpInbox);
      return {
        status: 200,
        body: otps.filter(
          (otp) =>
            fits(user_id, otp.user_id) && fits(challenge_id, otp.challenge_id) && fits(to?.toLowerCase(), otp.to),
        ),
      };
    },

    async readJournal({ query: { operation, user_id, limit = journal.capacity } }) {
      // A misspelt name would otherwise read as "never called".
      if (operation !== undefined && !isOperationId(operation))
        return refuse("bad_request", noSuchOperation(operation));
      const entries = await stub.store.read(journal);
      const wanted = entries.filter((entry) => fits(operation, entry.operation) && fits(user_id, entry.user_id));
      return { status: 200, body: wanted.slice(-limit) };
    },
  };
}
