// The management API by hand, as a backend calls it.
import { expect } from "vitest";
import { answerOf } from "../support/actor.js";
import { checkedFetch } from "../support/conformance.js";

export const EVE = { email: "eve@example.com", password: "eves-password" };

export const identifier = (value: string) => ({ type: value.includes("@") ? "email_address" : "phone_number", value });

export function managementOf({ url }: { url: string }, key = "any-key", appId = "demo") {
  async function send(method: string, path: string, body?: unknown, more: Record<string, string> = {}) {
    const headers = { Authorization: `Bearer ${key}`, "Content-Type": "application/json", ...more };
    const init = { method, headers, body: JSON.stringify(body) };
    return answerOf(await checkedFetch(`${url}/v2/session/apps/${appId}${path}`, init));
  }
  /** For a call that has to succeed. */
  async function must(method: string, path: string, body?: unknown) {
    const answer = await send(method, path, body);
    expect(answer.outcome, answer.reason ?? "").toMatch(/^20\d$/);
    return answer.body;
  }
  const create = (values: string[], more = {}) =>
    send("POST", "/users", { identifiers: values.map(identifier), ...more });
  return {
    send,
    must,
    create,
    async signUp({ email, password } = EVE, more = {}): Promise<string> {
      const { id } = await must("POST", "/users", { identifiers: [identifier(email)], ...more });
      await must("PUT", `/users/${id}/password`, { password });
      return id;
    },
    get: async (id: string) => (await must("GET", `/users/${id}`)).user,
    find: async (filters = {}) =>
      (await must("GET", `/users?${new URLSearchParams(filters)}`)).users.map(({ id }) => id),
    remove: (id: string) => must("DELETE", `/users/${id}`),
    setStatus: (id: string, status: string) => must("PUT", `/users/${id}/status`, { status }),
    addIdentifier: (id: string, value: string) =>
      send("POST", `/users/${id}/identifiers`, { identifier: identifier(value) }),
    removeIdentifier: (id: string, value: string) =>
      send("DELETE", `/users/${id}/identifiers`, { identifier: identifier(value) }),
  };
}
