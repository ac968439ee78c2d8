import type { Page } from "@playwright/test";

/**
 * Runs `action` while the page is blank but on the app's origin, which owns the storage and the passkeys. No request
 * reaches the app. The page then goes back to where it was.
 */
export async function onOrigin<Result>(
  page: Page,
  url: string | undefined,
  action: () => Promise<Result>,
): Promise<Result> {
  if (url === undefined || !/^https?:\/\//.test(url)) {
    throw new TypeError("The app's origin is not known: set `use.baseURL` to its URL, with http:// or https://.");
  }
  const before = page.url();
  const blank = new URL("/__stepup-kit__", url).href;
  await page.route(blank, (route) =>
    route.fulfill({ contentType: "text/html", body: '<link rel="icon" href="data:,">' }),
  );
  try {
    await page.goto(blank);
    const result = await action();
    await page.goto(before);
    return result;
  } finally {
    await page.unroute(blank);
  }
}
