import { fileURLToPath } from "node:url";

export const RELEASES = ["0.1", "0.2", "0.3"];

/** The path of a file that a release wrote or read, such as `0.1/config.yaml`. */
export const stored = (name: string) => fileURLToPath(new URL(`stored/${name}`, import.meta.url));
