import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { build } from "esbuild";
import { expect, it, onTestFinished } from "vitest";
import { bin, installed } from "../package/support.js";
import { launchChromium } from "../support/browser.js";
import { serveCli } from "../support/process.js";
import { describeWith } from "../support/tools.js";
import { stored } from "./stored.js";

const post = async (url: string, body: object) =>
  (
    await fetch(url, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) })
  ).json();

describeWith("Chromium", "the IndexedDB record of 0.2", (chromium) => {
  it("is a session that refreshes with its key, and keeps its device key", async () => {
    const { url: baseUrl } = await serveCli([], { bin });
    const stdin = { contents: 'export * from "stepup-kit/client";', resolveDir: installed };
    const { outputFiles } = await build({ stdin, bundle: true, globalName: "kit", write: false });
    const site = createServer((_, res) => res.setHeader("content-type", "text/html").end());
    await new Promise((resolve) => site.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => site.close().closeAllConnections());
    const browser = await launchChromium(chromium);
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${site.address().port}`);
    await page.addScriptTag({ content: outputFiles[0].text });

    // Keys that cannot be exported, and tokens that expire, are the two things that the file cannot hold.
    const pair = await page.evaluateHandle(() =>
      crypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, false, ["sign", "verify"]),
    );
    const { kty, crv, x, y } = await pair.evaluate(({ publicKey }) => crypto.subtle.exportKey("jwk", publicKey));
    const session = await post(`${baseUrl}/_stub/sessions`, { user_id: "usr_ada", dpop_jwk: { kty, crv, x, y } });
    const text = readFileSync(stored("0.2/indexeddb.json"), "utf8")
      .replace("(refreshToken)", session.refresh_token)
      .replace("(accessToken)", session.access_token);

    const after = await pair.evaluate(
      async (pair, { text, baseUrl }) => {
        const { database, version, store, record } = JSON.parse(text, (_, item) =>
          item === "(key pair)" ? pair : item,
        );
        const done = (request) =>
          new Promise((resolve) => request.addEventListener("success", () => resolve(request.result)));
        const use = async (opening, act) => {
          const opened = await done(opening);
          return done(act(opened.transaction(store, "readwrite").objectStore(store))).finally(() => opened.close());
        };
        const creating = indexedDB.open(database, version);
        creating.onupgradeneeded = () => creating.result.createObjectStore(store);
        await use(creating, (sessions) => sessions.put(record, baseUrl));

        const token = await kit.createClient({ baseUrl, persist: true, deviceKey: true }).refresh();
        const { deviceKey } = await use(indexedDB.open(database), (sessions) => sessions.get(baseUrl));
        return { token, deviceKey: await crypto.subtle.exportKey("jwk", deviceKey.publicKey) };
      },
      { text, baseUrl },
    );
    expect(JSON.parse(Buffer.from(after.token.split(".")[1], "base64url")).sid).toBe(session.session_id);
    expect(after.deviceKey).toMatchObject({ x, y });
  });
});
