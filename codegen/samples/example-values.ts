/** The data that an example stands for, with the local files that it refers to. */
import { isRecord } from "../runtime/shared/contract.js";
import { toData } from "../runtime/shared/json.js";
import { namedExamples } from "../spec/examples.js";
import type { Place } from "../spec/place.js";
import { SpecError } from "../spec/source.js";

export interface Example {
  place: Place;
  value?: unknown;
  /** Why it has no value. */
  flaw?: string;
}

/** Any other `$ref` within an example, or one that leads nowhere, is data, as in an API that serves schemas. */
const DATA_REFERENCE = /^#\/components\/examples\/|^[^:#]+\.(json|ya?ml)(#|$)/i;
const MOST_REFERENCES = 1000;

/** The examples of a body or a header, or only the one of that name. */
export function examplesAt(holder: Place | undefined, name?: string, declaresRef = false): Example[] {
  const hasPlain = name === undefined && holder?.at("example").value !== undefined;
  const plain = hasPlain ? [readExample(holder.at("example"), declaresRef)] : [];
  const named = [...namedExamples(holder)].filter(([key]) => name === undefined || key === name);
  return [...plain, ...named.map(([, place]) => readExample(place, declaresRef, valueIn))];
}

/** If its schema `declaresRef` as a property, an example that has only that is data like any other. */
export function readExample(written: Place, declaresRef: boolean, find = (same: Place): Place => same): Example {
  let references = 0;
  const dataAt = (place: Place, isWhole = false): unknown => {
    const { value } = place;
    if (Array.isArray(value)) return place.items().map((item) => dataAt(item));
    if (!isRecord(value)) return toData(value);
    const isReference = typeof value.$ref === "string" && Object.keys(value).length === 1;
    if (!isReference || !(isWhole || namesData(place.at("$ref")))) {
      return Object.fromEntries(place.members().map((member) => [member.key, dataAt(member)]));
    }
    if (++references > MOST_REFERENCES) throw place.error(`it has over ${MOST_REFERENCES} references`);
    const target = follow(place.at("$ref"));
    return dataAt(target.holder?.key === "examples" ? valueIn(target) : target, true);
  };
  try {
    const place = find(written);
    const value = dataAt(place, !declaresRef);
    const isJsonText = place.key === "serializedValue" && /[/+]json\b/.test(written.holder?.holder?.key ?? "");
    return { place, value: isJsonText ? JSON.parse(String(value)) : value };
  } catch (error) {
    // YAML has values that JSON lacks, such as `.inf`.
    return { place: written, flaw: error instanceof SpecError ? error.reason : "JSON cannot hold it" };
  }
}

function namesData(reference: Place): boolean {
  try {
    return DATA_REFERENCE.test(reference.text()) && Boolean(reference.follow());
  } catch (error) {
    if (error instanceof SpecError) return false;
    throw error;
  }
}

function valueIn(reference: Place): Place {
  const example = reference.resolved();
  const value = ["value", "dataValue", "serializedValue"]
    .map((key) => example.at(key))
    .find((each) => each.value !== undefined);
  if (value) return value;
  if (example.at("externalValue").value !== undefined) return follow(example.at("externalValue"));
  // A whole file that is the data itself.
  if (!example.holder) return example;
  throw example.error("it has no value");
}

function follow(reference: Place): Place {
  if (/^#|\.(json|ya?ml)(#|$)/i.test(reference.text())) return reference.follow();
  throw reference.error("only a local JSON or YAML file is read");
}
