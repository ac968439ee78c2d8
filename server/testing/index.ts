/// <reference lib="esnext.disposable" preserve="true" />
export type { Auditor } from "./audit.js";
export { connectStub, type StubHandle } from "./connect.js";
export type { FailurePlan } from "./control.js";
export type { ManagementControl } from "./management.js";
export { type StubOptions, startStub, type TestStub } from "./start.js";
