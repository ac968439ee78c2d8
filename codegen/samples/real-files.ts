/** The smallest files that open: one grey pixel, one empty page, an empty archive. */
const PDF_OBJECTS = [
  "<</Type/Catalog/Pages 2 0 R>>",
  "<</Type/Pages/Kids[3 0 R]/Count 1>>",
  "<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Resources<<>>>>",
].map((object, place) => `${place + 1} 0 obj\n${object}\nendobj\n`);

function pdf(): string {
  const body = ["%PDF-1.4\n", ...PDF_OBJECTS].join("");
  const offsets = PDF_OBJECTS.map((object) => `${String(body.indexOf(object)).padStart(10, "0")} 00000 n \n`).join("");
  return `${body}xref\n0 4\n0000000000 65535 f \n${offsets}trailer\n<</Size 4/Root 1 0 R>>\nstartxref\n${body.length}\n%%EOF\n`;
}

export const REAL_FILES = new Map<string, Buffer>([
  [
    "image/png",
    Buffer.from(
      "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNoAAAAggCBd81ytgAAAABJRU5ErkJggg==",
      "base64",
    ),
  ],
  [
    "image/jpeg",
    Buffer.from(
      "/9j/4AAQSkZJRgABAQAAAQABAAD/2wBDAAEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQH/wAALCAABAAEBAREA/8QAFAABAAAAAAAAAAAAAAAAAAAAAP/EABQQAQAAAAAAAAAAAAAAAAAAAAD/2gAIAQEAAD8AP//Z",
      "base64",
    ),
  ],
  ["image/gif", Buffer.from("R0lGODlhAQABAIAAAICAgAAAACwAAAAAAQABAAACAkQBADs=", "base64")],
  ["application/zip", Buffer.from("PK\x05\x06".padEnd(22, "\0"))],
  ["application/pdf", Buffer.from(pdf())],
]);
