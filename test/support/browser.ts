import { chromium } from "playwright-core";

/** This list replaces Playwright's own. */
const FEATURES_OFF = [
  // The browser's own toolbars, which nobody sees, are more than half of what a page costs.
  ...["InitialWebUI", "PreloadTopChromeWebUI", "WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "WebUIReloadButton"],
  "SpareRendererForSitePerProcess",
  // These call out.
  ...["AimEnabled", "MediaRouter", "NetworkTimeServiceQuerying", "OptimizationHints", "PreconnectToSearch"],
  // These change how a page loads.
  ...["HttpsUpgrades", "HttpsFirstBalancedModeAutoEnable", "PaintHolding"],
];

/** Headless, and with nothing of its own to say to the network. The caller closes it. */
export function launchChromium(executablePath: string, args: string[] = []) {
  const quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
  return chromium.launch({ executablePath, args: [...quiet, `--disable-features=${FEATURES_OFF}`, ...args] });
}
