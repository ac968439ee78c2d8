import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { basename, join } from "node:path";

/**
 * Chromium on Linux reads ~/.pki/nssdb if that exists. Newer versions otherwise keep the database in the
 * data folder, and making the older folder would then hide the user's other certificates from them.
 */
function nssCommand(path: string): string {
  const older = join(homedir(), ".pki", "nssdb");
  const newer = join(process.env.XDG_DATA_HOME || join(homedir(), ".local", "share"), "pki", "nssdb");
  const existing = [older, newer].find((folder) => existsSync(folder));
  const nickname = basename(path, ".crt").replace("localhost", "stepup-kit");
  const add = `certutil -d "sql:${existing ?? older}" -A -t P,, -n "${nickname}" -i "${path}"`;
  return existing ? add : `mkdir -p "${older}" && ${add}`;
}

export function trustAdvice(path: string, url: string): string {
  const systems: Partial<Record<NodeJS.Platform, string>> = {
    darwin: `security add-trusted-cert -r trustRoot -k ~/Library/Keychains/login.keychain-db "${path}"`,
    win32: `certutil -user -addstore Root "${path}"`,
  };
  const own = systems[process.platform];
  const scope = own ? "" : " for Chrome and Chromium (certutil is in libnss3-tools or nss-tools)";
  return [
    `certificate: ${path}`,
    `  to trust it in a browser, open ${url} and accept the warning,`,
    `  or run this${scope}:`,
    `    ${own ?? nssCommand(path)}`,
    `  in Node, set NODE_EXTRA_CA_CERTS="${path}"; in curl, pass --cacert "${path}"`,
  ].join("\n");
}
