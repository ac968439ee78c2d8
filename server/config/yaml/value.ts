// The yaml library's own conversion searches the whole document for each alias.
import { quote } from "../../lib/text.js";
import { limits } from "../../rules/limits.js";
import { OWN_DATA } from "../check.js";
import { YamlError, type YamlNode } from "./tree.js";

/** Keys whose values are text. YAML reads an unquoted `+15555550100` or `012345` as a number, losing the `+` or `0`. */
const TEXT_KEYS = new Set([
  "app_id",
  "id",
  "phone",
  "password",
  "otp_code",
  "key",
  "description",
  "scope",
  "label",
  "user_id",
  "step",
  "body",
  "success_text",
]);
/** In claims and bodies the keys are the user's own, so there it is the value that tells. */
const LEADING_PLUS_OR_ZERO = /^[+0]\d+$/;

/** What a value counts for beside its text, so that a million empty ones are past the limit too. */
const BYTES_PER_VALUE = 8;

interface Anchored {
  node: YamlNode;
  value: unknown;
  bytes: number;
}

function merge(members: Map<string, unknown>, sources: unknown, offset: number): void {
  for (const source of [sources].flat()) {
    if (typeof source !== "object" || source === null || Array.isArray(source)) {
      throw new YamlError(offset, "<< can merge only mappings");
    }
    for (const [name, value] of Object.entries(source)) if (!members.has(name)) members.set(name, value);
  }
}

/** A tree as plain data, and the way back from a place in the data to the text. */
export class YamlValue {
  readonly value: unknown;
  readonly #root: YamlNode;
  /** `undefined` while the anchor's own value is being read. */
  readonly #anchors = new Map<string, Anchored | undefined>();
  readonly #targets = new Map<YamlNode, YamlNode>();
  #bytes = 0;
  #aliasedBytes = 0;

  /** @throws A `YamlError` for a wrong alias, merge or key. */
  constructor(root: YamlNode) {
    this.#root = root;
    this.value = this.#convert(root);
  }

  /** Where a path leads in the text, or the nearest place above it if it leads nowhere. */
  offsetOf(path: PropertyKey[]): number {
    let node = this.#root;
    for (const part of path) {
      const parent = this.#resolve(node);
      if (!("entries" in parent)) break;
      const named = ({ key }: YamlNode): boolean => key?.kind === "scalar" && key.text === part;
      const child = typeof part === "number" ? parent.entries[part] : parent.entries.find(named);
      if (!child) break;
      node = child;
    }
    return (node.key ?? node).offset;
  }

  #resolve(node: YamlNode): YamlNode {
    return this.#targets.get(node) ?? node;
  }

  #convert(node: YamlNode, inOwnData = false): unknown {
    if (node.kind === "alias") return this.#follow(node, node.name);
    const before = this.#bytes;
    this.#bytes += BYTES_PER_VALUE + (node.kind === "scalar" ? node.text.length : 0);
    if (node.anchor) this.#anchors.set(node.anchor, undefined);
    let value: unknown;
    if (node.kind === "scalar") value = inOwnData && LEADING_PLUS_OR_ZERO.test(node.text) ? node.text : node.value;
    else if (node.kind === "list") value = node.entries.map((entry) => this.#convert(entry, inOwnData));
    else value = this.#mapping(node.entries, inOwnData);
    // An anchor of the same name inside this one is the later, and so it stays.
    if (node.anchor && !this.#anchors.get(node.anchor)) {
      this.#anchors.set(node.anchor, { node, value, bytes: this.#bytes - before });
    }
    return value;
  }

  /** Measures what the alias stands for, and copies none of it. */
  #follow(alias: YamlNode, name: string): unknown {
    const target = this.#anchors.get(name);
    if (!target) {
      const problem = this.#anchors.has(name)
        ? "is inside its own anchor"
        : "has no anchor before it; text needs quotes";
      throw new YamlError(alias.offset, `the alias *${name} ${problem}`);
    }
    this.#bytes += target.bytes;
    this.#aliasedBytes += target.bytes;
    if (this.#aliasedBytes > limits.aliasedBytes) {
      throw new YamlError(alias.offset, `the aliases stand for more than ${limits.aliasedBytes / 2 ** 20} MB in all`);
    }
    this.#targets.set(alias, target.node);
    return target.value;
  }

  #mapping(entries: YamlNode[], inOwnData: boolean): object {
    const members = new Map<string, unknown>();
    const written = new Set<string>();
    for (const entry of entries) {
      const { key = entry } = entry;
      this.#convert(key);
      const name = this.#resolve(key);
      if (name.kind !== "scalar" || name.value === null) throw new YamlError(key.offset, "a key must be text");
      const value = this.#convert(entry, inOwnData || OWN_DATA.has(name.text));
      // The library gives the merge key, <<, as a symbol.
      if (typeof name.value === "symbol") {
        merge(members, value, key.offset);
        continue;
      }
      if (written.has(name.text)) throw new YamlError(key.offset, `the key ${quote(name.text)} is repeated`);
      written.add(name.text);
      const source = this.#resolve(entry);
      members.set(
        name.text,
        !inOwnData && TEXT_KEYS.has(name.text) && source.kind === "scalar" && value !== null ? source.text : value,
      );
    }
    return Object.fromEntries(members);
  }
}
