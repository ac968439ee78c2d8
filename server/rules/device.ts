import type { components } from "../../generated/types.js";

export type Device = Pick<components["schemas"]["SessionSummary"], "device_type" | "device_model" | "os_version">;

export const UNKNOWN_DEVICE: Device = { device_type: "unknown", device_model: "", os_version: "" };

/** The first that fits wins. Android's browsers say "Mobile" on phones alone, and its apps say nothing. */
const TYPES: [RegExp, Device["device_type"]][] = [
  [/\biPad|^Mozilla\/(?!.*\bMobile\b).*\bAndroid\b/, "tablet"],
  [/\b(?:iPhone|iOS\b|Android\b)/, "mobile"],
  [/\b(?:Windows|Macintosh|X11|CrOS)\b/, "desktop"],
];
const MODEL = /\b(iPhone|iPad|Macintosh)|\bAndroid [\d.]+; ([^;)]+?)(?: Build\/[^;)]*)?[;)]/;
const OS_VERSION = /\b(?:Android|Windows NT|Mac OS X|i?OS) (\d+(?:[._]\d+)*)/;
const READ_LENGTH = 256;

/** A guess, good enough to tell the rows of a list of sessions apart. */
export function deviceOf(userAgent = ""): Device | undefined {
  const text = userAgent.slice(0, READ_LENGTH);
  const device_type = TYPES.find(([pattern]) => pattern.test(text))?.[1];
  if (!device_type) return undefined;
  const [, apple, android] = MODEL.exec(text) ?? [];
  const os_version = OS_VERSION.exec(text)?.[1]?.replaceAll("_", ".") ?? "";
  return { device_type, device_model: apple ?? android ?? "", os_version };
}
