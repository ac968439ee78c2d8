import { parse } from "qs";
import { isRecord } from "../shared/contract.js";
import { Unreadable } from "../shared/json.js";
import type { Nest } from "./readers.js";

/**
 * qs builds the tree. It is given the places of the leaves, not their values, so that files pass through it
 * and whatever it would merge or drop is noticed. Indices stay keys, since only the schema can tell a list.
 */
export const nest: Nest = (leaves, depthLimit) => {
  const places = leaves.map(([path], place) => {
    if (path.replace(/\[[^[\]]+\]/g, "") !== "") throw new Unreadable("has brackets that are empty or do not pair up");
    if (path.split("[").length - 1 > depthLimit) throw new Unreadable(`nests deeper than ${depthLimit} levels`);
    return [`root${path}`, String(place)];
  });
  const { root } = parse(Object.fromEntries(places), { depth: depthLimit, parseArrays: false, plainObjects: true });

  const placed = new Set<unknown>();
  const fill = (node: unknown): unknown => {
    if (isRecord(node)) return Object.fromEntries(Object.entries(node).map(([key, item]) => [key, fill(item)]));
    if (typeof node !== "string") return undefined;
    placed.add(node);
    return leaves[Number(node)]?.[1];
  };
  const value = fill(root);
  if (placed.size < leaves.length) throw new Unreadable("has names that contradict each other or are not allowed");
  return value;
};
