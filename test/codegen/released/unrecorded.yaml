# unrecorded.1.txt and unrecorded.2.txt are the contract.ts that versions 0.1 and 0.2 wrote for this spec, which has
# what they left out or kept in another form. None of the three files ever changes.
openapi: 3.1.0
info: { title: Albums, version: "1" }
servers: [{ url: /v1 }]
paths:
  /albums:
    get:
      operationId: listAlbums
      deprecated: true
      parameters:
        - { name: limit, in: query, deprecated: true, schema: { type: integer, default: 20, maximum: 50 } }
        - { name: year, in: query, schema: { oneOf: [{ type: integer }, { type: string }] } }
        - { name: ids, in: query, explode: false, schema: { type: array, items: { type: integer } } }
        - { name: filter, in: query, style: deepObject, schema: { type: object, additionalProperties: true } }
      responses:
        "200":
          description: Found
          content:
            application/json: { schema: { $ref: "#/components/schemas/Album" } }
            text/plain: { schema: { $ref: "#/components/schemas/Album" } }
    post:
      operationId: addAlbum
      requestBody:
        content:
          application/json: { schema: { $ref: "#/components/schemas/Album" } }
          multipart/form-data:
            schema: { $ref: "#/components/schemas/Upload" }
            encoding: { cover: { contentType: image/png } }
      responses: { "204": { description: Added } }
  /cover:
    servers: [{ url: /files }]
    get:
      operationId: getCover
      responses:
        "200": { description: Found, content: { "*/*": { schema: { type: string, format: byte } } } }
  /status:
    get:
      operationId: getStatus
      servers: [{ url: "https://status.example" }]
      responses: { "204": { description: Up } }
components:
  schemas:
    Album:
      required: [id, title]
      properties:
        id: { type: integer, readOnly: true }
        title: { type: string, maxLength: 80, pattern: '^[\w-. ]+$' }
        public: { type: boolean, default: false, deprecated: true }
        pin: { type: string, writeOnly: true }
    Upload:
      properties:
        cover: { type: string, contentMediaType: image/png }
        scan: { type: string, format: binary }
        caption: { type: string }
