openapi: 3.1.0
info: { title: Loose, version: "1" }
paths:
  /bytes:
    get:
      operationId: bytes
      responses:
        "200": { description: Base64, content: { "*/*": { schema: { type: string, format: byte } } } }
  /count:
    get:
      operationId: count
      responses:
        "200":
          description: A number
          content:
            application/json: { schema: { type: integer } }
            text/plain: { schema: { type: integer } }
