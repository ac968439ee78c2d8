import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { serveCli, tempFolder } from "../support/process.js";
import { copyRepository } from "./npm.js";
import { compile, installed, ownProject, sharedProject, succeed } from "./support.js";

const from = "test/package/consumer";

const sources = {
  "npm pack": () => ({ project: sharedProject({ from }), modules: join(installed, "node_modules") }),
  async "a git URL"() {
    const copy = tempFolder();
    await copyRepository(copy);
    await succeed(copy, "git", "init", "--quiet");
    await succeed(copy, "git", "add", ".");
    const author = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
    await succeed(copy, "git", ...author, "commit", "--quiet", "--message", "Test");
    const project = await ownProject([`git+${pathToFileURL(copy)}`], { from });
    return { project, modules: join(project, "node_modules") };
  },
};

it.each(Object.keys(sources))(
  "installed from %s, the command serves and generates, and the imports load with their types",
  async (source) => {
    const { project, modules } = await sources[source]();
    const bin = join(modules, ".bin/stepup-kit");
    const { url } = await serveCli([], { cwd: project, bin });
    expect(await (await fetch(`${url}/_stub/`)).text()).toMatch(/<title>/);
    expect(await succeed(project, process.execPath, "run.mjs")).toBe("transfer:write stepup-kit configuration\n");

    await succeed(project, bin, "generate", "--spec", join(modules, "stepup-kit/openapi.yaml"), "--out", "api");
    const options = ["--noEmit", "--module", "nodenext", "--target", "es2022"];
    await compile(project, ...options, "types.ts", "api/server.ts", "api/client.ts");
    const withoutDom = ["--module", "preserve", "--target", "es2022", "--lib", "es2022", "--types", "node"];
    await compile(project, "--noEmit", ...withoutDom, "types.ts");
  },
);
