import { fileURLToPath } from "node:url";

/** The path of a file that the release wrote or read. */
export const stored = (name: string) => fileURLToPath(new URL(`stored/${name}`, import.meta.url));
