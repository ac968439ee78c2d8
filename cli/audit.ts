import { Command } from "@commander-js/extra-typings";
import { createApiClient } from "../generated/control/client.js";
import { asText, EXIT_CODES, type Report, reportOf } from "../server/audit/report.js";
import { type AuditPlan, auditSchema } from "../server/config/audit-schema.js";
import { loadFile } from "../server/config/load.js";
import { plainBaseUrl } from "../server/lib/arguments.js";
import { isLoopback } from "../server/lib/loopback.js";
import { nodeFetch } from "../server/lib/node-fetch.js";
import { messageOf, plainLine } from "../server/lib/text.js";
import { example } from "./flags.js";

export const command = new Command("audit")
  .description("check that your running backend refuses what it must")
  .argument("<file>", "its actions and custom steps, in YAML or JSON")
  .option("--stub <url>", "the running stub, as your backend knows it", "http://127.0.0.1:4020")
  .option("--control-token <token>", "the stub's, if it has one")
  .option("--json", "print the report as JSON")
  .addHelpText("after", example("audit audit.yaml --stub https://localhost:4020"))
  .action(async (file, flags) => {
    let report: Report;
    try {
      report = await askStub(plainBaseUrl("--stub", flags.stub), flags.controlToken, loadFile(auditSchema, file));
    } catch (error) {
      // Whatever it was, it must not end as exit code 1, which says that the backend is open.
      report = reportOf([], messageOf(error).split("\n").map(plainLine));
    }
    if (flags.json) console.log(JSON.stringify(report, null, 2));
    else if (report.rows.length === 0) console.error(report.text);
    else console.log(asText(report, report.rows));
    process.exitCode = EXIT_CODES[report.result];
  });

async function askStub(baseUrl: string, controlToken: string | undefined, body: AuditPlan): Promise<Report> {
  // The certificate of `serve --https` is self-signed, and a call on loopback never leaves this machine.
  const rejectUnauthorized = !isLoopback(new URL(baseUrl).hostname);
  const api = createApiClient({
    baseUrl,
    fetch: (request) => nodeFetch(request, { rejectUnauthorized }),
    headers: controlToken ? { Authorization: `Bearer ${controlToken}` } : {},
  });
  const result = await api.audit({ body }).catch((error: unknown) => {
    const remedy = "Start `stepup-kit serve`, or give its URL as --stub, with https:// if it has --https";
    throw new Error(`No stub answered at ${baseUrl} (${messageOf(error)}). ${remedy}.`);
  });
  if (!result.ok) throw new Error(`The stub refused: ${result.response.headers.get("X-Stub-Reason") ?? result.code}`);
  if (result.data?.version !== 1) throw new Error(`What ${baseUrl} answered is no report of this version.`);
  return result.data;
}
