const UNRESERVED = /[A-Za-z0-9._~-]/;

/**
 * The form in which two `htu` values are compared: RFC 3986, 6.2.2 and 6.2.3, without query and fragment.
 * `URL` does the letter case, default ports and dot segments, but leaves percent-escapes as they are.
 */
export function normalizeHtu(text: string): string | undefined {
  // `URL` would also mend spaces, backslashes and missing slashes, which no URI may have.
  if (!/^https?:\/\/[^\s\\/][^\s\\]*$/i.test(text) || !URL.canParse(text)) return undefined;
  const url = new URL(text);
  url.search = "";
  url.hash = "";
  return url.href.replace(/%[0-9a-f]{2}/gi, (escaped) => {
    const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return UNRESERVED.test(character) ? character : escaped.toUpperCase();
  });
}
