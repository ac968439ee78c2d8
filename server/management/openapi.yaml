openapi: 3.1.1
info:
  title: User management
  version: 0.4.0
  description: >-
    The user routes of Prelude's management API, as stepup-kit serves them. An app's backend calls them, never a page.
    Unofficial, and not affiliated with Prelude. docs/management.md tells which facts Prelude documents and which are
    our choice.
security:
  - managementKey: []

paths:
  /v2/session/apps/{app_id}/users:
    parameters:
      - { $ref: "#/components/parameters/App" }
    post:
      operationId: createUser
      summary: Create a user, who has no password yet
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/NewUser" }
      responses:
        "201":
          description: The user exists.
          content:
            application/json:
              schema:
                type: object
                required: [id]
                properties:
                  id: { type: string, description: Begins with `usr_`. }
        "400": { $ref: "#/components/responses/InvalidRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "409": { $ref: "#/components/responses/UserTaken" }
        "500": { $ref: "#/components/responses/Internal" }
    get:
      operationId: listUsers
      summary: List the users who fit every filter, oldest first
      parameters:
        - { name: identifier_type, in: query, schema: { $ref: "#/components/schemas/IdentifierType" } }
        - { name: identifier_value, in: query, schema: { type: string } }
        - { name: external_id, in: query, schema: { $ref: "#/components/schemas/ExternalId" } }
      responses:
        "200":
          description: All of them, on one page.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/UserList" }
        "400": { $ref: "#/components/responses/InvalidRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "500": { $ref: "#/components/responses/Internal" }

  /v2/session/apps/{app_id}/users/batch_lookup:
    parameters:
      - { $ref: "#/components/parameters/App" }
    post:
      operationId: lookUpUsers
      summary: Find the users who have any of these external ids or email addresses
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              description: At least one list must have an entry.
              additionalProperties: false
              properties:
                external_ids:
                  type: array
                  maxItems: 100
                  items: { $ref: "#/components/schemas/ExternalId" }
                emails:
                  type: array
                  maxItems: 100
                  items: { type: string }
      responses:
        "200":
          description: Each user who was found, once.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/UserList" }
        "400": { $ref: "#/components/responses/InvalidRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "500": { $ref: "#/components/responses/Internal" }

  /v2/session/apps/{app_id}/users/{user_id}:
    parameters:
      - { $ref: "#/components/parameters/App" }
      - { $ref: "#/components/parameters/User" }
    get:
      operationId: getUser
      summary: Read a user
      responses:
        "200":
          description: The user.
          content:
            application/json:
              schema:
                type: object
                required: [user]
                properties:
                  user: { $ref: "#/components/schemas/User" }
        "400": { $ref: "#/components/responses/InvalidRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "500": { $ref: "#/components/responses/Internal" }
    delete:
      operationId: deleteUser
      summary: Delete a user
      description: Their sessions and logins end. Their identifiers, external id, UUID and passkeys are free again.
      responses:
        "200":
          description: The user is gone.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Empty" }
        "400": { $ref: "#/components/responses/InvalidRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "500": { $ref: "#/components/responses/Internal" }

  /v2/session/apps/{app_id}/users/{user_id}/password:
    parameters:
      - { $ref: "#/components/parameters/App" }
      - { $ref: "#/components/parameters/User" }
    put:
      operationId: setUserPassword
      summary: Set or replace a user's password
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [password]
              properties:
                password: { type: string }
      responses:
        "200":
          description: The password is set. No session ends.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Success" }
        "400": { $ref: "#/components/responses/InvalidPassword" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "500": { $ref: "#/components/responses/Internal" }

  /v2/session/apps/{app_id}/users/{user_id}/profile:
    parameters:
      - { $ref: "#/components/parameters/App" }
      - { $ref: "#/components/parameters/User" }
    patch:
      operationId: updateUserProfile
      summary: Change members of a user's profile
      description: Each member that is sent replaces the one of that name, whole. The others stay.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [profile]
              properties:
                profile: { $ref: "#/components/schemas/Profile" }
      responses:
        "204": { description: The profile is changed. }
        "400": { $ref: "#/components/responses/InvalidRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "500": { $ref: "#/components/responses/Internal" }

  /v2/session/apps/{app_id}/users/{user_id}/external_id:
    parameters:
      - { $ref: "#/components/parameters/App" }
      - { $ref: "#/components/parameters/User" }
    put:
      operationId: setUserExternalId
      summary: Set or replace a user's external id
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [external_id]
              properties:
                external_id: { $ref: "#/components/schemas/ExternalId" }
      responses:
        "204": { description: The external id is set. }
        "400": { $ref: "#/components/responses/InvalidRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "409": { $ref: "#/components/responses/ExternalIdTaken" }
        "500": { $ref: "#/components/responses/Internal" }

  /v2/session/apps/{app_id}/users/{user_id}/status:
    parameters:
      - { $ref: "#/components/parameters/App" }
      - { $ref: "#/components/parameters/User" }
    put:
      operationId: setUserStatus
      summary: Make a user active or inactive
      description: An inactive user's sessions and logins end, and a new login gets `inactive_user`.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [status]
              properties:
                status: { $ref: "#/components/schemas/UserStatus" }
      responses:
        "200":
          description: The user has this status.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Empty" }
        "400": { $ref: "#/components/responses/InvalidRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "500": { $ref: "#/components/responses/Internal" }

  /v2/session/apps/{app_id}/users/{user_id}/scopes:
    parameters:
      - { $ref: "#/components/parameters/App" }
      - { $ref: "#/components/parameters/User" }
    post:
      operationId: addUserScope
      summary: Give a user a scope that needs no step-up
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [scope]
              properties:
                scope: { type: string, maxLength: 128, pattern: "^[a-zA-Z0-9._:-]+$" }
      responses:
        "200":
          description: Access tokens have the scope from the next login or refresh.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Success" }
        "400": { $ref: "#/components/responses/InvalidRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "500": { $ref: "#/components/responses/Internal" }

  /v2/session/apps/{app_id}/users/{user_id}/identifiers:
    parameters:
      - { $ref: "#/components/parameters/App" }
      - { $ref: "#/components/parameters/User" }
    post:
      operationId: addUserIdentifier
      summary: Give a user another email address or phone number
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/IdentifierChange" }
      responses:
        "201":
          description: The user has the identifier.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Empty" }
        "400": { $ref: "#/components/responses/InvalidRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "409": { $ref: "#/components/responses/IdentifierTaken" }
        "500": { $ref: "#/components/responses/Internal" }
    delete:
      operationId: removeUserIdentifier
      summary: Take an email address or a phone number from a user
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/IdentifierChange" }
      responses:
        "200":
          description: The identifier is free, and a code that was sent to it is refused.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Empty" }
        "400": { $ref: "#/components/responses/InvalidRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "500": { $ref: "#/components/responses/Internal" }

  /v2/session/apps/{app_id}/users/{user_id}/sessions:
    parameters:
      - { $ref: "#/components/parameters/App" }
      - { $ref: "#/components/parameters/User" }
    get:
      operationId: listUserSessions
      summary: List a user's open sessions, newest first
      responses:
        "200":
          description: The sessions.
          content:
            application/json:
              schema:
                type: object
                required: [sessions]
                properties:
                  sessions:
                    type: array
                    items: { $ref: "#/components/schemas/Session" }
        "400": { $ref: "#/components/responses/InvalidRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "500": { $ref: "#/components/responses/Internal" }

  /v2/session/apps/{app_id}/users/{user_id}/sessions/invalidate:
    parameters:
      - { $ref: "#/components/parameters/App" }
      - { $ref: "#/components/parameters/User" }
    post:
      operationId: endUserSessions
      summary: End all of a user's sessions
      responses:
        "200":
          description: The user has no open session.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Empty" }
        "400": { $ref: "#/components/responses/InvalidRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "500": { $ref: "#/components/responses/Internal" }

  /v2/session/apps/{app_id}/users/{user_id}/sessions/{session_id}:
    parameters:
      - { $ref: "#/components/parameters/App" }
      - { $ref: "#/components/parameters/User" }
      - { $ref: "#/components/parameters/Session" }
    delete:
      operationId: endUserSession
      summary: End one of a user's sessions
      responses:
        "200":
          description: The session has ended.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Empty" }
        "400": { $ref: "#/components/responses/InvalidRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "500": { $ref: "#/components/responses/Internal" }

components:
  securitySchemes:
    managementKey:
      type: http
      scheme: bearer
      description: The management key. The stub takes its `--control-token`, or any text if it has none.

  parameters:
    App: { name: app_id, in: path, required: true, schema: { type: string } }
    User: { name: user_id, in: path, required: true, schema: { type: string } }
    Session: { name: session_id, in: path, required: true, schema: { type: string } }

  responses:
    InvalidRequest:
      description: The request is malformed or past a limit.
      content:
        application/json:
          schema:
            type: object
            required: [code, status, message]
            properties:
              code: { type: string, enum: [invalid_request] }
              status: { type: string, enum: [bad_request] }
              message: { type: string }
    InvalidPassword:
      description: The request is malformed, or the password breaks the app's rules.
      content:
        application/json:
          schema:
            type: object
            required: [code, status, message]
            properties:
              code: { type: string, enum: [invalid_request, invalid_password] }
              status: { type: string, enum: [bad_request] }
              message: { type: string }
    Unauthorized:
      description: The key is missing or wrong.
      content:
        application/json:
          schema:
            type: object
            required: [code, status, message]
            properties:
              code: { type: string, enum: [unauthorized] }
              status: { type: string, enum: [unauthorized] }
              message: { type: string }
    Forbidden:
      description: The guard of the stub's control API keeps this caller out.
      content:
        application/json:
          schema:
            type: object
            required: [code, status, message]
            properties:
              code: { type: string, enum: [forbidden] }
              status: { type: string, enum: [forbidden] }
              message: { type: string }
    NotFound:
      description: There is no such app, user, session or identifier.
      content:
        application/json:
          schema:
            type: object
            required: [code, status, message]
            properties:
              code: { type: string, enum: [not_found] }
              status: { type: string, enum: [not_found] }
              message: { type: string }
    UserTaken:
      description: A user has one of the identifiers, the external id or the UUID.
      content:
        application/json:
          schema:
            type: object
            required: [code, status, message]
            properties:
              code: { type: string, enum: [identifier_already_exists, external_id_already_exists, id_already_exists] }
              status: { type: string, enum: [conflict] }
              message: { type: string }
    IdentifierTaken:
      description: A user has the identifier.
      content:
        application/json:
          schema:
            type: object
            required: [code, status, message]
            properties:
              code: { type: string, enum: [identifier_already_exists] }
              status: { type: string, enum: [conflict] }
              message: { type: string }
    ExternalIdTaken:
      description: Another user has the external id.
      content:
        application/json:
          schema:
            type: object
            required: [code, status, message]
            properties:
              code: { type: string, enum: [external_id_already_exists] }
              status: { type: string, enum: [conflict] }
              message: { type: string }
    Internal:
      description: The service failed.
      content:
        application/json:
          schema:
            type: object
            required: [code, status, message]
            properties:
              code: { type: string, enum: [internal] }
              status: { type: string, enum: [internal] }
              message: { type: string }

  schemas:
    IdentifierType: { type: string, enum: [email_address, phone_number] }
    Identifier:
      type: object
      additionalProperties: false
      required: [type, value]
      properties:
        type: { $ref: "#/components/schemas/IdentifierType" }
        value: { type: string, description: "An email address, or a phone number in E.164 form." }
    IdentifierChange:
      type: object
      additionalProperties: false
      required: [identifier]
      properties:
        identifier: { $ref: "#/components/schemas/Identifier" }
    ExternalId:
      type: string
      description: The user's id in the app's own database. No two users have the same.
      minLength: 1
      maxLength: 128
    Profile:
      type: object
      description: Whatever the app keeps about a user. The stub holds up to 16 KB of it.
      additionalProperties: true
    UserStatus: { type: string, enum: [active, inactive] }
    NewUser:
      type: object
      additionalProperties: false
      required: [identifiers]
      properties:
        identifiers:
          type: array
          description: The stub takes up to 20.
          minItems: 1
          items: { $ref: "#/components/schemas/Identifier" }
        profile: { $ref: "#/components/schemas/Profile" }
        external_id: { $ref: "#/components/schemas/ExternalId" }
        id:
          { type: string, format: uuid, description: No two users are created with the same. It is not the user's id. }
    User:
      type: object
      required: [id, status, identifiers, profile, scopes, created_at, updated_at]
      properties:
        id: { type: string }
        status: { $ref: "#/components/schemas/UserStatus" }
        identifiers:
          type: array
          items: { $ref: "#/components/schemas/Identifier" }
        profile: { $ref: "#/components/schemas/Profile" }
        external_id: { $ref: "#/components/schemas/ExternalId" }
        scopes: { type: array, items: { type: string } }
        created_at: { type: string, format: date-time }
        updated_at: { type: string, format: date-time }
    UserList:
      type: object
      required: [users]
      properties:
        users:
          type: array
          items: { $ref: "#/components/schemas/User" }
    Session:
      type: object
      required: [id, created_at, last_seen_at]
      properties:
        id: { type: string }
        created_at: { type: string, format: date-time }
        last_seen_at: { type: string, format: date-time, description: The last refresh. }
    Success:
      type: object
      required: [success]
      properties:
        success: { type: boolean, enum: [true] }
    Empty: { type: object }
