// The app's server: the page, and one route that needs a step-up.
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import express from "express";
import { createVerifier } from "stepup-kit/server";

const { APP_PORT, AUTH_DOMAIN = "" } = process.env;
const root = fileURLToPath(new URL(".", import.meta.url));
const verifier = createVerifier({ baseUrl: `https://${AUTH_DOMAIN}` });

const { outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: ["main.ts"],
  bundle: true,
  format: "esm",
  write: false,
  define: { AUTH_DOMAIN: JSON.stringify(AUTH_DOMAIN) },
});

express()
  .get("/", (_req, res) => res.sendFile("index.html", { root }))
  .get("/main.js", (_req, res) => res.type("js").send(outputFiles[0].text))
  // The grant is session-bound, so one code allows any number of transfers for five minutes. To allow one, make it
  // single-use and pass `once`.
  .post("/transfers", verifier.requireScope("transfer:write"), (_req, res) => res.json({ status: "sent" }))
  .listen(Number(APP_PORT), "127.0.0.1");
