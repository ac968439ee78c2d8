import type { ApiClient, Input } from "../generated/client.js";
import { TICKET_HEADER } from "./call.js";
import { dataOf } from "./errors.js";

/** A code that was sent. Each has its own ticket, so that two can wait at once. */
export interface Ticket {
  /** The value is null where the service keeps the ticket in its cookie alone. */
  headers: Record<string, string | null>;
}

export async function sendCode(api: ApiClient, input: Input<"otpSend">): Promise<Ticket> {
  const result = await api.otpSend(input);
  dataOf("otpSend", result);
  return { headers: { [TICKET_HEADER]: result.response.headers.get(TICKET_HEADER) } };
}

export async function resendCode(api: ApiClient, ticket: Ticket, signal: AbortSignal | undefined): Promise<void> {
  const result = await api.otpRetry({ headers: ticket.headers, signal });
  dataOf("otpRetry", result);
  const next = result.response.headers.get(TICKET_HEADER);
  if (next !== null) ticket.headers = { [TICKET_HEADER]: next };
}
