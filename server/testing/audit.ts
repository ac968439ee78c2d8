import { fileURLToPath } from "node:url";
import type { components } from "../../generated/control/types.js";
import type { AuditInput } from "../config/audit-schema.js";
import { warnOnce } from "../lib/warn-once.js";

type Report = components["schemas"]["AuditReport"];

/** What `startStub` and `connectStub` give beside their named types, as in `let stub: TestStub & Auditor`. */
export interface Auditor {
  /**
   * Tries a running backend with what it must take and what it must refuse. Unless it passes, this rejects with an
   * error that has the findings as its message, and the whole `report`.
   *
   * @param plan The path of an audit file, or what it would hold.
   * @example
   * test("the backend refuses what it must", () => stub.audit("audit.yaml"));
   */
  audit(plan: string | URL | AuditInput): Promise<Report>;
}

async function read(file: string): Promise<AuditInput> {
  const { auditSchema } = await import("../config/audit-schema.js");
  return (await import("../config/load.js")).loadFile(auditSchema, file);
}

export async function auditOrReject(
  plan: string | URL | AuditInput,
  send: (plan: AuditInput) => Promise<Report>,
): Promise<Report> {
  const given = typeof plan === "object" && "href" in plan ? fileURLToPath(plan.href) : plan;
  const report = await send(typeof given === "string" ? await read(given) : given);
  if (report.result !== "passed") {
    // Not enumerable, or a test runner would print every row under the message.
    throw Object.defineProperty(new Error(report.text), "report", { value: report });
  }
  if (report.rows.some(({ result }) => result === "warning")) warnOnce(report.text);
  return report;
}
