import { chromium } from "playwright-core";

/** Headless, and with nothing of its own to say to the network. The caller closes it. */
export function launchChromium(executablePath: string, args: string[] = []) {
  const quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
  return chromium.launch({ executablePath, args: [...quiet, ...args] });
}
