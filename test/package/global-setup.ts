import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { TestProject } from "vitest/node";
import { install, pack } from "./npm.js";

declare module "vitest" {
  interface ProvidedContext {
    tarball: string;
    installed: string;
  }
}

/** Packs once and installs once. STEPUP_KIT_TARBALL names a tarball to test in place of this tree's. */
export default async function setup({ provide }: TestProject) {
  const folder = mkdtempSync(join(tmpdir(), "stepup-kit-"));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  try {
    const named = process.env.STEPUP_KIT_TARBALL;
    const tarball = named ? resolve(named) : await pack(join(folder, "source"));
    const installed = join(folder, "my project");
    await install(installed, [tarball]);
    provide("tarball", tarball);
    provide("installed", installed);
  } catch (error) {
    remove();
    throw error;
  }
  return remove;
}
