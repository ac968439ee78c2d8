import { describe, expect, it } from "vitest";
import { answer, integer, object, specOf, string } from "../support.js";
import { answerFor, mockOf } from "./support.js";

const boolean = { type: "boolean" };
const uri = { ...string, format: "uri" };
const orNull = (schema) => ({ ...schema, type: [schema.type, "null"] });
const all = (properties) => object(properties, Object.keys(properties));
const items = { type: "array", items: integer };
const about = (example) => ({ ...integer, example });

describe("a made-up list", () => {
  const POINTERS = `next next_cursor nextPageToken NextToken next_page_uri @odata.nextLink continuation_token NextMarker
    cursor after endCursor nextRecordsUrl hydra:next previous offset`.split(/\s+/);

  it.each([
    ["null, if it may be", all, orNull(string), null],
    ["absent, if it is optional", object, uri, undefined],
    ["empty, if it is required", all, { ...string, example: "abc" }, ""],
    ["no host, if it must be a URI", all, uri, "about:blank"],
  ])("has a way to the next page that is %s", async (_, holder, schema, end) => {
    const { body } = await answerFor(holder({ items, ...Object.fromEntries(POINTERS.map((name) => [name, schema])) }));
    expect(body).toEqual({ items: [1], ...Object.fromEntries(POINTERS.map((name) => [name, end])) });
  });

  it.each([
    [
      {
        has_more: { ...boolean, example: true },
        IsTruncated: boolean,
        more_items_in_collection: boolean,
        last: { ...boolean, example: false },
        paid: boolean,
      },
      { has_more: false, IsTruncated: false, more_items_in_collection: false, last: true, paid: true },
    ],
    [
      { pageInfo: all({ hasNextPage: boolean, endCursor: orNull(string) }), next_page: integer },
      { pageInfo: { hasNextPage: false, endCursor: null }, next_page: 0 },
    ],
    [
      {
        meta: all({ pagination: all({ page: about(2), total_pages: about(9), total: about(90), per_page: integer }) }),
      },
      { meta: { pagination: { page: 1, total_pages: 1, total: 1, per_page: 2 } } },
    ],
    [{ _links: all({ next: all({ href: orNull(uri) }) }) }, { _links: { next: { href: null } } }],
    [{ paging: { ...object({ next: uri }), example: { next: "https://api.invalid/2" } } }, { paging: {} }],
    [{ links: { type: "array", items: all({ rel: { enum: ["next", "self"] }, href: uri }) } }, { links: [] }],
    [{ link: { type: "array", items: all({ relation: { enum: ["next"] }, url: uri }) } }, { link: [] }],
    [
      { result_info: object({ total_pages: about(9), cursor: string }), totalDocs: about(9), "@odata.count": about(9) },
      { result_info: { total_pages: 1 }, totalDocs: 1, "@odata.count": 1 },
    ],
    [{ totalPages: { type: ["integer", "string"], pattern: "^-?(?:0|[1-9]\\d*)$" } }, { totalPages: 1 }],
    [
      {
        id: integer,
        total: about(4200),
        next_payment: about(5),
        after: string,
        lines: all({ items, has_more: boolean }),
      },
      { id: 1, total: 4200, next_payment: 5, after: "string", lines: { items: [1], has_more: false } },
    ],
  ])("is the only page: %#", async (properties, expected) => {
    expect((await answerFor(all({ items, ...properties }))).body).toEqual({ items: [1], ...expected });
  });

  it("is found under result, beside what tells of its pages", async () => {
    const { body } = await answerFor(all({ result: all({ items }), pagination: all({ total_pages: about(9) }) }));
    expect(body.pagination).toEqual({ total_pages: 1 });
  });

  it("leaves the spec's own example as it is", async () => {
    const example = { items: [5], has_more: true };
    expect((await answerFor({ ...all({ items, has_more: boolean }), example })).body).toEqual(example);
  });

  it("ends in its headers too, and echoes no cursor", async () => {
    const headers = {
      Link: { schema: string, example: '<https://api.invalid/?page=2>; rel="next"' },
      "X-Next-Page": { schema: integer },
      "X-Next-Cursor": { schema: string, required: true },
      "x-ms-continuation": { schema: string },
      "X-Has-More": { schema: boolean },
      "X-WP-TotalPages": { schema: about(9) },
      "X-Total-Count": { schema: about(42) },
    };
    const parameters = ["cursor", "page"].map((name) => ({ name, in: "query", schema: string }));
    const page = answer(all({ items, cursor: orNull(string), page: integer }));
    const { call } = await mockOf(specOf({ "get /it": { parameters, responses: { 200: { ...page, headers } } } }));
    const response = await call("/it?cursor=abc&page=3");
    expect(response.body).toEqual({ items: [1], cursor: null, page: 3 });
    expect(Object.keys(headers).map((name) => response.headers.get(name))).toEqual([
      null,
      null,
      "",
      null,
      "false",
      "1",
      "42",
    ]);
  });
});
