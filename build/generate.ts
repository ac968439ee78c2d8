/** What `npm run generate` runs: the generator over several specs, given as SPEC=OUT pairs. */
import { resolve, sep } from "node:path";
import { runGenerate } from "../codegen/generate/command.js";

const args = process.argv.slice(2);
const pairs = args.filter((arg) => arg !== "--check" && arg !== "--watch");
const stray = pairs.find((arg) => !/^[^-=][^=]*=./.test(arg));

if (stray !== undefined || pairs.length === 0) {
  console.error(`${stray ? `Unknown argument ${stray}. ` : ""}Usage: SPEC=OUT... [--check | --watch]`);
  process.exitCode = 2;
} else {
  const targets = pairs.map((pair) => {
    const [spec = "", out = ""] = pair.split(/=(.*)/s);
    return { spec, out };
  });
  // An output inside another shares that one's runtime.
  const isInside = (inner: string, outer: string): boolean => resolve(inner).startsWith(resolve(outer) + sep);
  const sharing = targets.map((target) => {
    const outer = targets.find(({ out }) => isInside(target.out, out));
    return { ...target, runtimeOf: outer?.out, lendsRuntime: targets.some(({ out }) => isInside(out, target.out)) };
  });
  process.exitCode = await runGenerate(sharing, { check: args.includes("--check"), watch: args.includes("--watch") });
}
