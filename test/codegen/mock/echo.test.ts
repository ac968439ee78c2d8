import { describe, expect, it } from "vitest";
import { answer, content, integer, object, ref, specOf, string, takes } from "../support.js";
import { mockOf } from "./support.js";

const list = (items) => ({ type: "array", items });
const pet = (kind, more) => object({ kind: { const: kind }, name: string, ...more }, ["kind", ...Object.keys(more)]);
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
    [
      "as the alternative that it names",
      { oneOf: [pet("cat", { lives: integer }), pet("dog", { tricks: integer })] },
      { kind: "dog", name: "A" },
      { kind: "dog", name: "A", tricks: 1 },
    ],
    [
      "as another alternative, if that one can have no value",
      { oneOf: [pet("cat", {}), pet("dog", { never: false })] },
      { kind: "dog", name: "A" },
      { kind: "cat", name: "A" },
    ],
    ["up to 1,000 items", list(integer), Array(1000).fill(5), Array(1000).fill(5)],
    ["unless a list is longer", list(integer), Array(1001).fill(5), [1]],
    ["unless the spec has an example", { ...thing, example: { name: "Own" } }, { name: "A" }, { name: "Own" }],
  ])("echoes the request %s", async (_, returned, sent, expected) => {
    expect(await echoOf(returned, sent)).toEqual(expected);
  });

  it.each([
    ["text/html", '{"name":"\\u003cb>\\u0000\\r"}'],
    ["application/xml", "<root><name>&lt;b&gt;\uFFFD\r</name></root>"],
    ["text/csv", 'name\r\n"<b>\0\r"\r\n'],
  ])("keeps what it echoes as text in %s", async (type, expected) => {
    const parameters = [{ name: "name", in: "query", schema: string }];
    const responses = { 200: answer(object({ name: string }), type) };
    const { call } = await mockOf(specOf({ "get /it": { parameters, responses } }));
    expect((await call("/it?name=%3Cb%3E%00%0D")).body).toBe(expected);
  });

  it("stops trying parts sooner in a large body", async () => {
    const item = object({ n: integer, name: string, text: { ...string, minLength: 2000 } });
    const body = await echoOf(list(item), Array(100).fill({ n: "x", name: "A" }));
    expect([body[0].name, body[99].name]).toEqual(["A", "string"]);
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
