import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { runDiff } from "../../codegen/diff/command.js";
import { answer, project } from "./support.js";

/** Runs the command on two specs. */
export async function diff(old, next, ...flags) {
  const { spec, folder } = project(old, { "new.txt": next });
  const [log, error] = ["log", "error"].map((stream) =>
    vi
      .spyOn(console, stream)
      .mockClear()
      .mockImplementation(() => {}),
  );
  onTestFinished(() => vi.restoreAllMocks());
  const switches = Object.fromEntries(flags.map((flag) => [flag.slice(2), true]));
  const code = await runDiff(spec, join(folder, "new.txt"), switches);
  const [out, errors] = [log, error].map(({ mock }) => mock.calls.join("\n").replaceAll(`${folder}/`, ""));
  return { code, out, errors };
}

/** The lines of the report. "!" marks a breaking change. */
export const texts = async (old, next) =>
  JSON.parse((await diff(old, next, "--json")).out).changes.map(({ breaking, text }) =>
    breaking ? `! ${text}` : text,
  );

export const gives = (schema, status = 200) => ({ responses: { [status]: answer(schema) } });
