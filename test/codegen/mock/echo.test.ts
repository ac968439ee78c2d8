import { describe, expect, it } from "vitest";
import { answer, content, integer, object, ref, specOf, string, takes } from "../support.js";
import { mockOf } from "./support.js";

const list = (items) => ({ type: "array", items });
const inPath = (name, schema = string) => ({ name, in: "path", required: true, schema });

async function echoOf(returned, sent, taken = {}, type = "application/json") {
  const { call } = await mockOf(
    specOf({ "post /it": { ...takes(taken, type), responses: { 200: answer(returned) } } }),
  );
  const body = typeof sent === "string" ? sent : JSON.stringify(sent);
  return (await call("/it", { "content-type": type }, { method: "POST", body })).body;
}

describe("a made-up body", () => {
  const thing = object({
    id: integer,
    name: { ...string, example: "Rex" },
    owner: object({ id: integer, name: string }),
  });
  const made = { id: 1, name: "Rex", owner: { id: 1, name: "string" } };

  it.each([
    ["by name, and not for its parts", thing, { name: "A", other: 1 }, { ...made, name: "A" }],
    ["nested", thing, { owner: { name: "B" } }, { ...made, owner: { id: 1, name: "B" } }],
    [
      "where it stays valid",
      thing,
      { id: "x", name: "A", owner: { id: 5, name: null } },
      { id: 1, name: "A", owner: { id: 5, name: "string" } },
    ],
    ["into an envelope", object({ data: thing }), { name: "A" }, { data: { ...made, name: "A" } }],
    ["out of an envelope", thing, { dog: { name: "A" } }, { ...made, name: "A" }],
    [
      "as a list",
      list(thing),
      [{ name: "A" }, { name: 5, id: 2 }],
      [
        { ...made, name: "A" },
        { ...made, id: 2 },
      ],
    ],
    [
      "with lists and maps",
      object({ tags: list(string), meta: { additionalProperties: string } }),
      { tags: ["a", "b"], meta: { k: "v" } },
      { tags: ["a", "b"], meta: { k: "v" } },
    ],
    ["unless the spec has an example", { ...thing, example: { name: "Own" } }, { name: "A" }, { name: "Own" }],
  ])("echoes the request %s", async (_, returned, sent, expected) => {
    expect(await echoOf(returned, sent)).toEqual(expected);
  });

  it("echoes a form with its types", async () => {
    const form = "name=A&owner[id]=9";
    expect(await echoOf(thing, form, thing, "application/x-www-form-urlencoded")).toEqual({
      ...made,
      name: "A",
      owner: { id: 9, name: "string" },
    });
  });

  it("echoes nothing that either side calls write-only", async () => {
    const secret = { ...string, writeOnly: true };
    const taken = object({ pin: secret, extra: { anyOf: [list(object({ key: secret }))] } });
    const returned = object({ id: integer, pin: string, password: secret, extra: {} });
    const body = await echoOf(returned, { pin: "s", password: "s", extra: [{ key: "s", n: 1 }] }, taken);
    expect(body).toEqual({ id: 1, pin: "string", extra: [{ n: 1 }] });
  });

  it("takes its id from the path's last parameter, and keeps nothing for the next call", async () => {
    const order = object({ id: integer, user: string, state: string });
    const state = { name: "state", in: "query", schema: string };
    const { call } = await mockOf(
      specOf(
        {
          "get /{user}/orders/{n}": {
            parameters: [inPath("user"), inPath("n")],
            responses: { 200: answer(ref("Order")) },
          },
          "get /{id}/orders": { parameters: [inPath("id"), state], responses: { 200: answer(list(ref("Order"))) } },
          "put /text/{n}": {
            parameters: [inPath("n", integer)],
            requestBody: content({}),
            responses: { 200: answer(object({ data: object({ id: string }) })) },
          },
        },
        { schemas: { Order: order } },
      ),
    );
    expect((await call("/ada/orders/7")).body).toEqual({ id: 7, user: "ada", state: "string" });
    expect((await call("/bo/orders/x")).body).toEqual({ id: 1, user: "bo", state: "string" });
    expect((await call("/7/orders?state=paid")).body).toEqual([{ id: 1, user: "string", state: "paid" }]);
    expect((await call("/text/7", {}, { method: "PUT" })).body).toEqual({ data: { id: "7" } });
  });
});
