import { startServer } from "stepup-kit/server";
import { connectStub } from "stepup-kit/testing";
import { expect, it, onTestFinished } from "vitest";
import { createApiClient } from "../../generated/management/client.js";
import { operationErrors } from "../../generated/management/errors.js";
import { operations } from "../../generated/management/operations.js";
import { refusal } from "../api/account.js";
import { ADA, answerOf, BOB } from "../support/actor.js";
import { openWorld } from "../support/world.js";
import { EVE, identifier, managementOf } from "./support.js";

const TOKEN = "control-token-of-the-tests";
const routes = Object.entries(operations).map(([id, { method, path }]) => ({
  id,
  method,
  path: path
    .replace(/^.*\{app_id\}/, "")
    .replace("{user_id}", ADA.id)
    .replace("{session_id}", "ses_1"),
}));

it("keeps every route behind the guard and a bearer, ahead of any plan", async () => {
  const { url, close } = await startServer({ config: { users: [ADA] }, controlToken: TOKEN });
  onTestFinished(close);
  const stub = connectStub(url, { controlToken: TOKEN });
  await stub.planFailure({ operation: "deleteUser", error: "internal" });
  for (const { method, path } of [...routes, { method: "GET", path: "/webhooks" }]) {
    for (const key of ["", "wrong"]) {
      expect(await managementOf(stub, key).send(method, path)).toMatchObject(
        refusal("401 unauthorized", /--control-token/),
      );
    }
    const fromPage = await managementOf(stub, TOKEN).send(method, path, undefined, { Origin: "http://localhost:3000" });
    expect(fromPage).toMatchObject(refusal("403 forbidden", /foreign Origin/));
    expect(fromPage.headers.has("Access-Control-Allow-Origin")).toBe(false);
    const otherApp = await managementOf(stub, TOKEN, "other").send(method, path);
    expect(otherApp).toMatchObject(refusal("404 not_found", /app_id is "demo"/));
  }
  expect(await stub.listFailures()).toHaveLength(1);
  expect(await managementOf(stub, TOKEN).find()).toEqual([ADA.id]);
});

it("needs some bearer with no control token, and is off behind a proxy then", async () => {
  const { url, close } = await startServer({ publicUrl: "https://stub.test" });
  onTestFinished(close);
  expect(await managementOf({ url }, "").send("GET", "/users")).toMatchObject(refusal("401 unauthorized", /any text/));
  const api = managementOf({ url });
  expect((await api.send("GET", "/users")).outcome).toBe("200");
  expect((await api.send("GET", "/users", undefined, { Via: "1.1 proxy" })).outcome).toBe("403 forbidden");
});

it("answers what is malformed or not served in the management form", async () => {
  const { stub } = await openWorld();
  const api = managementOf(stub);
  for (const path of ["", "/config/stepup", `/users/${ADA.id}/groups`, "/users/"]) {
    expect(await api.send("GET", path)).toMatchObject(refusal("404 not_found", /is not served/));
  }
  expect((await api.send("PUT", "/users")).outcome).toBe("405 method_not_allowed");
  expect((await api.send("GET", "/users/%E0%A4%A")).outcome).toBe("400 invalid_request");
  expect((await api.send("GET", "/users/usr_nobody")).body).toEqual({
    code: "not_found",
    status: "not_found",
    message: 'No user has the id "usr_nobody".',
  });
  for (const body of ["{", "", JSON.stringify({ profile: "x".repeat(70_000) })]) {
    const init = { method: "POST", body, headers: { Authorization: "Bearer key", "Content-Type": "application/json" } };
    const answer = await answerOf(await fetch(`${stub.url}/v2/session/apps/demo/users`, init));
    expect(answer.body).toEqual({ code: "invalid_request", status: "bad_request", message: answer.reason });
  }
});

it("logs and journals each call with its user and reason, and no secret", async () => {
  const { stub, log } = await openWorld();
  const api = managementOf(stub, "secret-key");
  const id = await api.signUp();
  await api.send("PUT", `/users/${id}/password`, { password: "tiny" });
  await api.remove(id);
  expect(await stub.readJournal({ user_id: id })).toMatchObject([
    { operation: "createUser", status: 201, detail: expect.stringContaining(EVE.email) },
    { operation: "setUserPassword", status: 200 },
    { operation: "setUserPassword", code: "invalid_password", reason: expect.stringContaining("min_length") },
    { operation: "deleteUser", path: `/v2/session/apps/demo/users/${id}`, detail: "The user was deleted." },
  ]);
  expect(await stub.readJournal({ operation: "deleteUser" })).toHaveLength(1);
  expect(log.at(-2)).toMatch(/PUT .* 400 invalid_password .*min_length/);
  expect(log.join()).not.toMatch(/eves-password|tiny|secret-key/);
});

it("fails each operation with each of its codes, as planned", async () => {
  const { stub } = await openWorld();
  const api = managementOf(stub);
  for (const { id, method, path } of routes) {
    for (const [error, { status }] of Object.entries(operationErrors[id])) {
      await stub.planFailure({ operation: id, error });
      expect(await api.send(method, path)).toMatchObject(refusal(`${status} ${error}`, /was planned/));
    }
  }
  expect((await api.get(ADA.id)).status).toBe("active");
  await expect(stub.planFailure({ operation: "getUser", error: "bad_request" })).rejects.toThrow(/invalid_request/);
  for (const operation of ["createUser", "listUsers", "lookUpUsers"]) {
    const confined = { operation, error: "internal", user_id: ADA.id };
    await expect(stub.planFailure(confined)).rejects.toThrow(/without user_id/);
  }
});

it("confines a plan to its user, and drops a connection before or after the change", async () => {
  const { stub } = await openWorld();
  const api = managementOf(stub);
  await stub.planFailure({ operation: "deleteUser", user_id: ADA.id, disconnect: "before" });
  await stub.planFailure({ operation: "deleteUser", user_id: ADA.id, disconnect: "after" });
  await api.remove(BOB.id);
  for (const left of [[ADA.id], []]) {
    await expect(api.remove(ADA.id)).rejects.toThrow(/fetch failed/);
    expect(await api.find()).toEqual(left);
  }
});

it("follows a plan ahead of the check for a stray field", async () => {
  const { stub } = await openWorld();
  const signUp = () => managementOf(stub).create(["eve@example.com"], { password: "too-early" });
  await stub.planFailure({ operation: "createUser", error: "internal" });
  expect([(await signUp()).outcome, (await signUp()).outcome]).toEqual(["500 internal", "400 invalid_request"]);
});

it("serves the client that is generated from its spec", async () => {
  const { stub } = await openWorld();
  const client = createApiClient({ baseUrl: stub.url, headers: { Authorization: "Bearer key" } });
  const init = { params: { path: { app_id: "demo" } }, body: { identifiers: [identifier(EVE.email)] } };
  const path = { app_id: "demo", user_id: (await client.createUser(init)).data.id };
  expect(await client.createUser(init)).toMatchObject({
    code: "identifier_already_exists",
    error: { status: "conflict" },
  });
  const removed = await client.removeUserIdentifier({ params: { path }, body: { identifier: identifier(EVE.email) } });
  expect(removed).toMatchObject({ status: 200, data: {} });
});
