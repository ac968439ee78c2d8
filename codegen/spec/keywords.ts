export * from "../runtime/shared/schema-keywords.js";

/** The keywords that describe a value and do not constrain it. */
export const NOTES = new Set(["title", "description", "deprecated", "default", "readOnly", "writeOnly"]);
