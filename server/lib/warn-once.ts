const shown = new Set<string>();

/** A suite may start hundreds of stubs from one configuration, and needs to hear of it once. */
export function warnOnce(text: string): void {
  if (shown.has(text)) return;
  shown.add(text);
  console.warn(`stepup-kit: ${text}`);
}
