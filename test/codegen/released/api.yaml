# contract.txt is the contract.ts that version 0.1.0 wrote for this spec. Neither file ever changes.
openapi: 3.1.0
info: { title: Notes, version: "1" }
servers: [{ url: /v1 }]
paths:
  /notes/{id}:
    put:
      operationId: saveNote
      security: [{ token: [] }]
      parameters:
        - { name: id, in: path, required: true, schema: { type: integer, format: int64 } }
        - { name: tags, in: query, schema: { type: array, items: { type: string, pattern: '^\w+$' } } }
      requestBody:
        required: true
        content:
          application/json: { schema: { $ref: "#/components/schemas/Note" } }
          multipart/form-data: { schema: { properties: { file: { type: string, format: binary } } } }
      responses:
        "200":
          description: Saved
          headers: { ETag: { required: true, schema: { type: string } } }
          content: { application/json: { schema: { $ref: "#/components/schemas/Note" } } }
        "404":
          description: Unknown
          content: { application/json: { schema: { properties: { code: { const: not_found } } } } }
components:
  securitySchemes:
    token: { type: http, scheme: bearer }
  schemas:
    Note:
      required: [saved, text]
      properties:
        saved: { type: string, format: date-time, readOnly: true }
        text: { type: string, maxLength: 80 }
