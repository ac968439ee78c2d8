// Bundles and serves the page, in place of a real app's dev server.
import { fileURLToPath } from "node:url";
import { context } from "esbuild";

const app = await context({
  absWorkingDir: fileURLToPath(new URL(".", import.meta.url)),
  entryPoints: ["main.ts"],
  bundle: true,
  format: "esm",
  outdir: ".",
  write: false,
  define: { AUTH_DOMAIN: JSON.stringify(process.env.AUTH_DOMAIN) },
});
await app.serve({ host: "127.0.0.1", port: Number(process.env.APP_PORT), servedir: "." });
