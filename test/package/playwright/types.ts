// Compiled, not run: the ways in which projects build on the fixtures.
import { test as base, mergeTests, type PlaywrightTestArgs, type TestType } from "@playwright/test";
import { type StubFixtures, test } from "stepup-kit/playwright";
import type { Auditor, ManagementControl, StubHandle } from "stepup-kit/testing";

declare const handle: StubHandle;

const own = test
  .extend<{ cart: string[] }, { shop: number }>({
    cart: ({ user, stub }, use) => use([user.id, stub.url]),
    shop: [({ browserName }, use) => use(browserName.length), { scope: "worker" }],
  })
  .extend({ stub: ({ shop }, use) => use({ ...handle, url: `${shop}` }) })
  .extend<Pick<StubFixtures, "nextCode">>({
    nextCode: ({ cart }, use) => use(async (_?: { timeout?: number }) => cart.join()),
  });

const merged = mergeTests(own, base.extend<{ audit: number }>({ audit: 1 }));

merged("has the types of both", ({ stub, cart, audit }) => stub.expireSession({ user_id: cart[audit] ?? "" }));

merged("reaches the audit", ({ stub }) =>
  (stub as ManagementControl & StubHandle & Auditor).audit("audit.yaml").then(),
);

own("has them all", async ({ stub, cart, shop, nextCode }) => {
  await stub.audit(cart.join());
  await stub.planFailure({ operation: "deleteUser", error: "internal", times: shop });
  await nextCode({ to: "ada@example.com" });
  // @ts-expect-error
  await stub.planFailure({ operation: "none" });
});

test.use({ stubUrl: "https://localhost:1" });
export const named = (each: TestType<PlaywrightTestArgs & StubFixtures, object>) => each;
named(test);
