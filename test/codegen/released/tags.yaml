openapi: 3.0.3
info: { title: Discriminators, version: "1" }
paths:
  /pets:
    post:
      operationId: addPet
      requestBody:
        content:
          application/json:
            schema: { oneOf: [{ $ref: "#/components/schemas/Pet" }, { $ref: "#/components/schemas/Cat" }] }
      responses:
        "200":
          description: Stored
          content:
            application/json:
              schema:
                oneOf: [{ $ref: "#/components/schemas/Mammal" }, { $ref: "#/components/schemas/Fish" }]
                discriminator: { propertyName: kind }
components:
  schemas:
    Pet:
      type: object
      required: [kind]
      properties: { kind: { type: string } }
      discriminator: { propertyName: kind }
    Cat: { allOf: [{ $ref: "#/components/schemas/Pet" }, { properties: { name: { type: string, maxLength: 80 } } }] }
    Tabby: { allOf: [{ $ref: "#/components/schemas/Cat" }] }
    Manx: { allOf: [{ $ref: "#/components/schemas/Cat" }] }
    Mammal: { oneOf: [{ $ref: "#/components/schemas/Tabby" }, { $ref: "#/components/schemas/Manx" }] }
    Fish: { type: object, required: [kind], properties: { kind: { type: string } } }
