/** What the client and the skeleton must agree on about a parameter in a query, or a styled field of a form. */
import type { Parameter } from "./contract.js";

/** What separates the items of a list, where it is not a comma. */
export const DELIMITERS: Record<string, string> = { spaceDelimited: " ", pipeDelimited: "|" };

/** An object is written as its properties, with no trace of the parameter's name: `page=0&size=20`. */
export function isSpread({ fields, explode, style }: Parameter): boolean {
  return fields !== undefined && explode && style !== "deepObject";
}

/** A list is written as one text: `tags=a,b`. */
export function isJoined(parameter: Parameter): boolean {
  return parameter.in !== "query" || !(parameter.explode || isBracketed(parameter));
}

/** The value is written below the parameter's name: `filter[age][gte]=5`, `items[0][price]=9`. */
export function isBracketed({ style, nested, shape }: Parameter): boolean {
  return style === "deepObject" || (nested === true && shape === "array");
}
