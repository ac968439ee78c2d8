openapi: 3.1.0
info: { title: Shop, version: "1" }
servers: [{ url: /v1 }]
paths:
  /orders/{id}:
    put:
      operationId: putOrder
      security: [{ token: [write] }]
      parameters:
        - { name: id, in: path, required: true, schema: { type: integer } }
        - { name: tags, in: query, schema: { type: array, items: { type: string } } }
        - { name: x-trace, in: header, schema: { type: string } }
        - { name: shelf, in: cookie, schema: { type: string } }
      requestBody:
        required: true
        content:
          application/json: { schema: { $ref: "#/components/schemas/Order" } }
      responses:
        "200":
          description: Stored
          headers:
            x-version: { required: true, schema: { type: integer } }
          content:
            application/json: { schema: { $ref: "#/components/schemas/Order" } }
        "400": { $ref: "#/components/responses/Invalid" }
        "401":
          description: No token
          content:
            application/json:
              schema:
                type: object
                required: [code, type]
                properties: { code: { const: unauthorized }, type: { const: auth } }
  /notes:
    post:
      operationId: notes/add-one
      security: [{ key: [] }, {}]
      requestBody:
        required: true
        content:
          text/plain: { schema: { type: string } }
          multipart/form-data:
            schema:
              type: object
              required: [file]
              properties: { file: { type: string, format: binary } }
      responses:
        "200":
          description: The note
          content:
            application/octet-stream: {}
        "400": { $ref: "#/components/responses/Invalid" }
  /health:
    get:
      responses:
        "204": { description: Up }
components:
  securitySchemes:
    token: { type: http, scheme: bearer }
    key: { type: apiKey, in: header, name: X-Key }
  responses:
    Invalid:
      description: Invalid
      content:
        application/json:
          schema:
            type: object
            required: [code, type]
            properties: { code: { enum: [invalid, sold_out] }, type: { const: input } }
  schemas:
    Order:
      type: object
      required: [id, item]
      properties:
        id: { type: integer, readOnly: true }
        item: { type: string }
        extra: {}
