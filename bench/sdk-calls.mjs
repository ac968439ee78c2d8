// node sdk-calls.mjs SDK FOLDER URL: makes everyday calls, and prints as JSON why each failed, or null.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { onlyAt } from "./only-at.mjs";

const [sdk, folder, url] = process.argv.slice(2);
const load = (name) => import(pathToFileURL(createRequire(resolve(folder, "package.json")).resolve(name)));
// Also the global one, so that an SDK that ignored its option would still be held.
globalThis.fetch = onlyAt(url);

async function ends(pages) {
  let count = 0;
  for await (const _ of pages) assert(++count < 50, "the paging does not end");
  assert(count > 0, "there is no page");
}

async function octokit() {
  const { Octokit } = await load("@octokit/rest");
  const log = { debug() {}, info() {}, warn() {}, error() {} };
  const { rest, paginate } = new Octokit({ baseUrl: url, auth: "any", log, request: { fetch } });
  const repo = { owner: "octocat", repo: "hello-world" };
  const has = async (call, field) => assert.notEqual((await call).data[field], undefined, `there is no ${field}`);
  return {
    "get the user": () => has(rest.users.getAuthenticated(), "login"),
    "get a repository": () => has(rest.repos.get(repo), "full_name"),
    "create an issue": () => has(rest.issues.create({ ...repo, title: "Bug" }), "number"),
    "close an issue": () => has(rest.issues.update({ ...repo, issue_number: 1, state: "closed" }), "state"),
    "comment on an issue": () => has(rest.issues.createComment({ ...repo, issue_number: 1, body: "Hi" }), "id"),
    "open a pull request": () => has(rest.pulls.create({ ...repo, title: "Fix", head: "fix", base: "main" }), "id"),
    "merge a pull request": () => has(rest.pulls.merge({ ...repo, pull_number: 1 }), "merged"),
    // The spec's first example of contents is a folder.
    "list a folder": () => has(rest.repos.getContent({ ...repo, path: "docs/api" }), "length"),
    "create a release": () => has(rest.repos.createRelease({ ...repo, tag_name: "v1" }), "id"),
    "delete a branch": () => rest.git.deleteRef({ ...repo, ref: "heads/fix" }),
    "render Markdown": async () => assert.match((await rest.markdown.render({ text: "Hi" })).data, /^<p>/),
    // The archive itself is on another host, which the spec does not describe.
    "find an archive": async () => {
      const { headers } = await rest.repos.downloadTarballArchive({
        ...repo,
        ref: "main",
        request: { redirect: "manual" },
      });
      assert.equal(new URL(headers.location, url).origin, url);
    },
    "page through issues": () => ends(paginate.iterator(rest.issues.listForRepo, repo)),
    "page through workflow runs": () => ends(paginate.iterator(rest.actions.listWorkflowRunsForRepo, repo)),
    "page through a search": () => ends(paginate.iterator(rest.search.repos, { q: "mock" })),
    "be refused an issue with no title": () =>
      assert.rejects(rest.issues.create({ ...repo, body: "Hi" }), { message: /title is required/ }),
  };
}

async function stripe() {
  const { default: Stripe } = await load("stripe");
  const { hostname: host, port } = new URL(url);
  const httpClient = Stripe.createFetchHttpClient(fetch);
  const api = new Stripe("any", { host, port, protocol: "http", httpClient, maxNetworkRetries: 0, telemetry: false });
  const gives = async (call, fields) => {
    const result = await call;
    for (const [name, value] of Object.entries(fields)) assert.deepEqual(result[name], value);
  };
  const ada = { name: "Ada", email: "ada@example.com", metadata: { plan: "pro" } };
  const payment = { amount: 2000, currency: "eur" };
  const checkout = { mode: "payment", success_url: `${url}/done`, line_items: [{ price: "price_1", quantity: 2 }] };
  return {
    "create a customer": () => gives(api.customers.create(ada), ada),
    "get a customer": () => gives(api.customers.retrieve("cus_1"), { id: "cus_1" }),
    "update a customer": () => gives(api.customers.update("cus_1", { name: "Bo" }), { id: "cus_1", name: "Bo" }),
    "delete a customer": () => gives(api.customers.del("cus_1"), { id: "cus_1", deleted: true }),
    "create a payment": () => gives(api.paymentIntents.create(payment), payment),
    "confirm a payment": () => gives(api.paymentIntents.confirm("pi_1"), { id: "pi_1" }),
    "expand a field": () => gives(api.charges.retrieve("ch_1", { expand: ["customer"] }), { id: "ch_1" }),
    "refund a payment": () => gives(api.refunds.create({ payment_intent: "pi_1", amount: 5 }), { amount: 5 }),
    "start a checkout": () => gives(api.checkout.sessions.create(checkout), { mode: "payment" }),
    subscribe: () =>
      gives(api.subscriptions.create({ customer: "cus_1", items: [{ price: "price_1" }] }), { customer: "cus_1" }),
    "page through customers": () => ends(api.customers.list({ limit: 3 })),
    "page through an invoice's lines": () => ends(api.invoices.listLineItems("in_1")),
    "page through a search": () => ends(api.customers.search({ query: "name:'Ada'" })),
    "be refused a payment with no amount": () =>
      assert.rejects(api.paymentIntents.create({ currency: "eur" }), {
        statusCode: 400,
        message: /amount is required/,
      }),
  };
}

const failures = {};
for (const [name, call] of Object.entries(await { octokit, stripe }[sdk]())) {
  failures[name] = await call().then(
    () => null,
    (error) => error.message,
  );
}
console.log(JSON.stringify(failures));
