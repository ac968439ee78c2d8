import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { compile, ownProject, succeed, tarball } from "./support.js";

const spec = `openapi: 3.1.0
paths:
  /notes:
    get:
      operationId: notes
      parameters: [{ name: where, in: query, style: deepObject, explode: true, schema: { properties: { size: { properties: { over: { type: integer } } } } } }]
      responses: { "200": { description: Found, content: { application/json: { schema: { type: integer } } } } }
`;
const program = `import type { AddressInfo } from "node:net";
import express from "express";
import { createApiClient } from "./generated/client.js";
import { createRouter } from "./generated/server.js";

const router = createRouter({ handlers: { notes: ({ query }) => ({ status: 200, body: query.where?.size?.over ?? 0 }) } });
const server = express().use(router).listen(0, "127.0.0.1", async () => {
  const api = createApiClient({ baseUrl: \`http://127.0.0.1:\${(server.address() as AddressInfo).port}\` });
  const result = await api.notes({ params: { query: { where: { size: { over: 7 } } } } });
  console.log(result.data);
  server.close();
});
`;

test("after the install commands that generate prints, its output runs without development dependencies", async () => {
  const project = await ownProject(["--save-dev", tarball]);
  writeFileSync(join(project, "openapi.yaml"), spec);
  writeFileSync(join(project, "main.ts"), program);
  const commands = async () => (await succeed(project, "npx", "stepup-kit", "generate")).match(/npm install .*/g);
  for (const command of await commands()) await succeed(project, "sh", "-c", `${command} --prefer-offline --no-audit`);
  expect(await commands()).toBeNull();

  await compile(project, "--module", "nodenext", "--skipLibCheck", "main.ts");
  await succeed(project, "npm", "prune", "--omit=dev", "--no-audit");
  expect(await succeed(project, process.execPath, "main.js")).toBe("7\n");
});
