// What Buffer does, for the code that also runs where there is none.

/** Either alphabet, padded or not. As with Buffer, other characters are skipped. */
export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const [unpadded = ""] = text.split("=", 1);
  const digits = unpadded
    .replaceAll("-", "+")
    .replaceAll("_", "/")
    .replace(/[^A-Za-z\d+/]/g, "");
  return Uint8Array.from(atob(digits.length % 4 === 1 ? digits.slice(0, -1) : digits), (char) => char.charCodeAt(0));
}

export function concat(parts: ArrayLike<number>[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((size, { length }) => size + length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

export function utf8(text: string): Uint8Array<ArrayBuffer> {
  // Copied, because under jsdom the encoder's is not the Uint8Array that jose asks for.
  return new Uint8Array(new TextEncoder().encode(text));
}

/** Unlike `instanceof`, this holds across realms. */
export function isBytes(value: unknown): value is Uint8Array | ArrayBuffer {
  return ["[object Uint8Array]", "[object ArrayBuffer]"].includes(Object.prototype.toString.call(value));
}

/** Big-endian. */
export function toBigInt(bytes: Uint8Array): bigint {
  return BigInt(`0x0${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`);
}
