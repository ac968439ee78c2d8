import { createPrivateKey, generateKeyPairSync, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { checkServerIdentity, connect } from "node:tls";
import { generate } from "selfsigned";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { localCertificate } from "../../server/app/certificate.js";
import { ownCertificate } from "../../server/app/own-certificate.js";
import { run, runCli, serveCli, tempFile, tempFolder } from "../support/process.js";
import { describeWith } from "../support/tools.js";

const KEYS = "/.well-known/jwks.json";
const DAY_MS = 86_400_000;

function newState() {
  const state = tempFolder();
  const folder = join(state, "stepup-kit");
  const serve = (args = ["--https"]) => serveCli(args, { env: { XDG_STATE_HOME: state } });
  return { state, folder, serve, crt: join(folder, "localhost.crt"), pem: join(folder, "localhost.pem") };
}

/** In this process, for the cases that need no server. */
function certificateIn(state: string, names?: string[]) {
  vi.stubEnv("XDG_STATE_HOME", state);
  onTestFinished(() => void vi.unstubAllEnvs());
  return localCertificate(names);
}

function newPair(notAfterDate = new Date(Date.now() + 30 * DAY_MS)) {
  return generate([{ name: "commonName", value: "own" }], {
    keyType: "ec",
    algorithm: "sha256",
    notBeforeDate: new Date(Date.now() - 30 * DAY_MS),
    notAfterDate,
    extensions: [{ name: "subjectAltName", altNames: [{ type: 2, value: "localhost" }] }],
  });
}

/** The status that a new Node process gets, or the code of its error. */
async function nodeFetch(url: string, trusted?: string) {
  const script = "fetch(process.argv[1]).then((r) => r.status, (e) => e.cause.code).then((s) => console.log(`%s`, s))";
  const { stdout } = await run(process.execPath, ["-e", script, url + KEYS], { env: { NODE_EXTRA_CA_CERTS: trusted } });
  return stdout.trim();
}

describe("serve --https", () => {
  it("makes a certificate for loopback only, which Node trusts once it is told to", async () => {
    const { serve, crt } = newState();
    const { url, waitFor } = await serve();
    expect(url).toMatch(/^https:\/\/localhost:\d+$/);
    expect((await waitFor(/NODE_EXTRA_CA_CERTS="(.*?)"/))[1]).toBe(crt);

    const certificate = new X509Certificate(readFileSync(crt));
    expect(certificate.ca).toBe(false);
    expect(certificate.subjectAltName).toBe("DNS:localhost, IP Address:127.0.0.1, IP Address:0:0:0:0:0:0:0:1");
    expect(await nodeFetch(url, crt)).toBe("200");
    expect(await nodeFetch(url)).toMatch(/SELF_SIGNED|UNABLE_TO_VERIFY/);
  });

  it.skipIf(process.platform === "win32")("keeps the key where only the user can read it", async () => {
    const { state, folder, crt, pem } = newState();
    await certificateIn(state);
    expect(readdirSync(folder).sort()).toEqual(["localhost.crt", "localhost.pem"]);
    expect([folder, pem].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600]);
    expect(readFileSync(crt, "utf8")).not.toContain("PRIVATE KEY");
  });

  it("serves the same certificate at the next start, and puts back a lost copy", async () => {
    const { serve, crt } = newState();
    await (await serve()).stop();
    const first = tempFile("first.crt", readFileSync(crt));
    rmSync(crt);
    expect(await nodeFetch((await serve()).url, first)).toBe("200");
    expect(readFileSync(crt)).toEqual(readFileSync(first));
  });

  it("gives stubs that start together one certificate", async () => {
    const { serve, crt } = newState();
    const stubs = await Promise.all([serve(), serve()]);
    expect(await Promise.all(stubs.map(({ url }) => nodeFetch(url, crt)))).toEqual(["200", "200"]);
  });

  const joined = (key: { private: string }, { cert }: { cert: string }) => `${key.private}\n${cert}`;
  it.each<[string, () => Promise<string>]>([
    ["cut short", async () => (await newPair()).private.slice(0, 100)],
    ["of another key", async () => joined(await newPair(), await newPair())],
    ["about to expire", () => newPair(new Date(Date.now() + DAY_MS / 2)).then((pair) => joined(pair, pair))],
  ])("replaces a certificate that is %s", async (_, spoiled) => {
    const { state, folder, crt, pem } = newState();
    mkdirSync(folder);
    writeFileSync(pem, await spoiled());
    writeFileSync(crt, "stale");
    const { tls } = await certificateIn(state);
    const kept = new X509Certificate(readFileSync(crt));
    expect(kept.subject).toBe("CN=stepup-kit localhost");
    expect(kept.checkPrivateKey(createPrivateKey(readFileSync(pem)))).toBe(true);
    expect(tls.cert).toBe(kept.toString());
  });

  it("keeps a certificate of its own for further names, and leaves the trusted one as it is", async () => {
    const { state, folder, serve, crt } = newState();
    const plain = (await certificateIn(state)).tls.cert;
    const { url, waitFor } = await serve(["--https", "--cert-name", "Stub", "--cert-name", "10.0.2.2"]);
    const [, path] = await waitFor(/^certificate: (.*)\n/m);
    expect(path).toBe(join(folder, "localhost+10.0.2.2+stub.crt"));
    expect(readFileSync(crt, "utf8")).toBe(plain);

    // Each name is only checked against the certificate: the connection is to loopback.
    const ca = [plain, readFileSync(path, "utf8")];
    const socket = connect({ host: "127.0.0.1", port: Number(new URL(url).port), ca });
    await once(socket, "secureConnect");
    const served = socket.getPeerCertificate();
    socket.destroy();
    const fits = ["localhost", "stub", "10.0.2.2", "other"].map((name) => !checkServerIdentity(name, served));
    expect(fits).toEqual([true, true, true, false]);
    expect((await certificateIn(state, ["10.0.2.2", "localhost", "stub", "stub"])).tls.cert).toBe(ca[1]);
  });

  it("takes IPv6 and long names, and refuses what is no name", async () => {
    const { state } = newState();
    const { tls } = await certificateIn(state, [
      "[FD00:0::2]",
      "my_stub",
      `${"a".repeat(60)}.`.repeat(4).concat("test"),
    ]);
    expect(new X509Certificate(tls.cert).checkIP("fd00::2")).toBeDefined();
    for (const name of ["", "stub:4020", "https://stub", "stub/x", "../x", "*.test", "a b", "10.0.2"]) {
      await expect(certificateIn(state, [name]), name).rejects.toThrow(/is no name for a certificate/);
    }
  });

  it("says how to move a folder that it cannot make", async () => {
    const { code, stderr } = await runCli(["serve", "--https"], { env: { XDG_STATE_HOME: tempFile("file", "") } });
    expect(code).toBe(1);
    expect(stderr).toMatch(/^Cannot keep a certificate in .*XDG_STATE_HOME moves it.*\n$/);
  });
});

describeWith("curl", "serve --https and curl", (curl) => {
  it("is trusted through --cacert, by name and by address, and not without", async () => {
    const { serve, crt } = newState();
    const { url } = await serve();
    const get = (base: string, ...flags: string[]) => run(curl, ["-sSf", "--noproxy", "*", ...flags, base + KEYS]);
    for (const base of [url, url.replace("localhost", "127.0.0.1")]) {
      expect(await get(base, "--cacert", crt)).toMatchObject({ code: 0, stdout: expect.stringContaining('"keys"') });
    }
    expect(await get(url)).toMatchObject({ code: 60 });
  });
});

describe("serve --cert --key", () => {
  it("serves the user's own certificate, and makes none", async () => {
    const { serve, folder } = newState();
    const pair = await newPair();
    const cert = tempFile("own.crt", pair.cert);
    const { url } = await serve(["--https", "--cert", cert, "--key", tempFile("own.key", pair.private)]);
    expect(await nodeFetch(url, cert)).toBe("200");
    expect(existsSync(folder)).toBe(false);
  });

  const pkcs8 = { type: "pkcs8", format: "pem" } as const;
  const ecKey = () => generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey;
  const mismatch = /own\.key: not the key of the certificate in .*own\.crt$/;
  const noKey = /own\.key: not an unencrypted private key in PEM form$/;

  it.each<[string, { cert?: string; key?: string | Buffer }, RegExp]>([
    ["an empty certificate", { cert: "" }, /own\.crt: not a certificate in PEM form$/],
    ["an empty key", { key: "" }, noKey],
    ["a locked key", { key: ecKey().export({ ...pkcs8, cipher: "aes-256-cbc", passphrase: "secret" }) }, noKey],
    ["a key of another type", { key: generateKeyPairSync("ed25519").privateKey.export(pkcs8) }, mismatch],
  ])("refuses %s", async (_, files, message) => {
    const pair = await newPair();
    const { cert = pair.cert, key = pair.private } = files;
    expect(() => ownCertificate(tempFile("own.crt", cert), tempFile("own.key", key))).toThrow(message);
  });

  it.each([
    ["lost.crt", "other.key", "lost.crt: no such file"],
    ["own.crt", "lost.key", "lost.key: no such file"],
    ["own.crt", "other.key", "other.key: not the key of the certificate in own.crt"],
  ])("ends with one line for %s and %s", async (cert, key, message) => {
    const cwd = tempFolder();
    writeFileSync(join(cwd, "own.crt"), (await newPair()).cert);
    writeFileSync(join(cwd, "other.key"), ecKey().export(pkcs8));
    const ended = await runCli(["serve", "--port", "0", "--cert", cert, "--key", key], { cwd });
    expect(ended).toEqual({ code: 1, stdout: "", stderr: `${message}\n` });
  });

  it("wants both flags", async () => {
    const { code, stderr } = await runCli(["serve", "--cert", "own.crt"]);
    expect(code).toBe(2);
    expect(stderr).toContain("--cert and --key go together.");
  });
});
