import { test } from "stepup-kit/playwright";

test("the backend refuses what it must", async ({ stub }) => {
  await stub.audit("audit.yaml");
});
