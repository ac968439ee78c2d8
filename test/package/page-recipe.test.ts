import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { serve } from "../support/net.js";
import { root, run } from "../support/process.js";
import { bin, env, sharedProject, succeed } from "./support.js";

const specWith = (field) => `openapi: 3.1.1
info: { title: Doors, version: "1" }
paths:
  /doors/open:
    post:
      operationId: openDoor
      responses:
        "200":
          description: Open
          content:
            application/json:
              schema: { required: [${field}], properties: { ${field}: { type: string } } }
`;
const another = "  /doors/close: { post: { operationId: closeDoor } }\n";
const caller = `import { createApiClient } from "./generated/client.js";
const result = await createApiClient({ baseUrl: "" }).openDoor();
if (result.ok) console.log(result.data.ticket);
`;

test('the recipe "Prelude changed a page" leads from the page to the line that has to follow', async () => {
  const docs = readFileSync(join(root, "docs/diff.md"), "utf8");
  const recipe = docs.match(/## Prelude changed a page.*?```sh\n(.*?)\n```/s)[1].split("\n");

  const cwd = sharedProject();
  const files = {
    "openapi.yaml": specWith("ticket") + another,
    "edited.yaml": specWith("pass") + another,
    "editor.sh": '#!/bin/sh\ncp edited.yaml "$1"\n',
    "main.ts": caller,
    "tsconfig.json": JSON.stringify({ compilerOptions: { strict: true, module: "nodenext", skipLibCheck: true } }),
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  chmodSync(join(cwd, "editor.sh"), 0o755);
  await succeed(cwd, bin, "generate");
  const url = await serve((_, res) =>
    res.end(`# Open a door\n\n\`\`\`\`yaml post /doors/open\n${specWith("pass")}\`\`\`\`\n`),
  );

  const variables = {
    ...env,
    PAGE: `${url}/open.md`,
    EDITOR: "./editor.sh",
    no_proxy: "127.0.0.1",
    npm_config_offline: "true",
  };
  const results = [];
  for (const line of recipe) results.push(await run("sh", ["-c", line], { cwd, env: variables }));
  const removed = expect.stringContaining("BREAKING  openDoor: response 200 body.ticket was removed");
  expect(results).toMatchObject([
    { code: 0 },
    { code: 1, stdout: removed },
    { code: 0 },
    { code: 0, stdout: removed },
    { code: 2, stdout: expect.stringMatching(/^main\.ts\(3,\d+\): .*'ticket'.*\n$/) },
  ]);
  expect(results[1].stdout).not.toContain("closeDoor");
});
