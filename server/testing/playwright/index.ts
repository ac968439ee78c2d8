export { expect } from "@playwright/test";
export { type StubFixtures, type StubTestOptions, test } from "./fixtures.js";
