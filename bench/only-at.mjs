/** A fetch that reaches one origin and refuses any other, also at the end of a redirect. */
export function onlyAt(origin, send = fetch) {
  return async function guarded(url, init = {}, hopsLeft = 5) {
    if (new URL(url).origin !== origin) throw new Error(`Refused to leave the mock for ${url}.`);
    const response = await send(url, { ...init, redirect: "manual" });
    const location = response.headers.get("location");
    const isRedirect = location !== null && response.status >= 300 && response.status < 400;
    if (!isRedirect || init.redirect === "manual") return response;
    if (hopsLeft === 0) throw new Error("Too many redirects.");
    return guarded(new URL(location, url), init, hopsLeft - 1);
  };
}
