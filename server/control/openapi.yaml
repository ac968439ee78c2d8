openapi: 3.1.1
info:
  title: stepup-kit control API
  version: 0.3.0
  description: >-
    Puts a stepup-kit stub into any state, for tests in any language. It is no part of Prelude's API.
    Every refusal explains itself in the `X-Stub-Reason` header. A filter, field or body that an operation
    does not declare is refused.
security:
  - controlToken: []
  - {}

paths:
  /_stub/health:
    get:
      operationId: getHealth
      summary: Say whether the stub can serve
      description: It needs no token and takes any `Host`, also while the rest of the control API is off.
      security: []
      responses:
        "200":
          description: The store takes writes.
          content:
            application/json:
              schema:
                type: object
                required: [status]
                properties:
                  status: { type: string, enum: [ok] }
        "503":
          description: The store fails.
          content:
            application/json:
              schema:
                type: object
                required: [code, type]
                properties:
                  code: { type: string, enum: [unavailable] }
                  type: { type: string, enum: [internal] }
        "400": { $ref: "#/components/responses/BadRequest" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/users:
    post:
      operationId: createUser
      summary: Create a user
      requestBody:
        required: false
        content:
          application/json:
            schema: { $ref: "#/components/schemas/NewUser" }
      responses:
        "200":
          description: The user, with the values that were filled in.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/User" }
        "409": { $ref: "#/components/responses/Conflict" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/sessions:
    post:
      operationId: createSession
      summary: Sign a user in, with no password
      requestBody:
        required: false
        content:
          application/json:
            schema: { $ref: "#/components/schemas/NewSession" }
      responses:
        "200":
          description: The session and its first tokens.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Session" }
        "404": { $ref: "#/components/responses/NotFound" }
        "409": { $ref: "#/components/responses/Conflict" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/proofs:
    post:
      operationId: createProof
      summary: Make a DPoP proof with the key that the stub holds for a session
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/NewProof" }
      responses:
        "200":
          description: The value for the `DPoP` header.
          content:
            application/json:
              schema:
                type: object
                required: [proof]
                properties:
                  proof: { type: string }
        "404": { $ref: "#/components/responses/NotFound" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/stepup:
    put:
      operationId: setStepUp
      summary: Replace the step-up configuration
      parameters: [{ $ref: "#/components/parameters/User" }]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              description: What a configuration file has under `stepup`, checked by the same rules.
              additionalProperties: true
      responses:
        "204":
          description: It applies to the next request. Running challenges keep their steps.
          headers:
            X-Stub-Warning:
              description: What in it Prelude would refuse, or cannot work.
              schema: { type: string }
        "404": { $ref: "#/components/responses/NotFound" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }
    delete:
      operationId: removeStepUp
      summary: Remove the step-up configuration, so that the app is `not_configured`
      parameters: [{ $ref: "#/components/parameters/User" }]
      responses:
        "204": { description: It is removed. }
        "404": { $ref: "#/components/responses/NotFound" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/stepup/restore:
    post:
      operationId: restoreStepUp
      summary: Undo `setStepUp` and `removeStepUp`
      description: A user goes back to the configuration that everyone has, and without `user_id` that one goes back to the file's.
      parameters: [{ $ref: "#/components/parameters/User" }]
      responses:
        "204": { description: It is restored. }
        "404": { $ref: "#/components/responses/NotFound" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/reset:
    post:
      operationId: reset
      summary: Go back to the state at start, keeping only the signing keys
      responses:
        "204": { description: The stub is as new. }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/challenges:
    get:
      operationId: listChallenges
      summary: List the newest 100 challenges that have not expired, or all of a user's, oldest first
      parameters: [{ $ref: "#/components/parameters/User" }]
      responses:
        "200":
          description: The challenges.
          content:
            application/json:
              schema:
                type: array
                items: { $ref: "#/components/schemas/Challenge" }
        "404": { $ref: "#/components/responses/NotFound" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/challenges/pass:
    post:
      operationId: passStep
      summary: Pass a challenge's current step, behind the client's back
      description: >-
        The challenge token that the client holds is not spent. Until its own `exp` it stands for the
        next step, and can be redeemed if that was the last one.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [challenge]
              properties:
                challenge: { $ref: "#/components/schemas/ChallengeReference" }
                step: { type: string, description: The call is refused unless this is the current step. }
      responses:
        "200":
          description: The challenge after the step, and a token that says so.
          content:
            application/json:
              schema:
                type: object
                required: [challenge, challenge_token]
                properties:
                  challenge: { $ref: "#/components/schemas/Challenge" }
                  challenge_token: { type: string }
                  public_key_credential_request_options:
                    type: object
                    description: As on `/stepup/continue`, when the step reached is `verify_passkey`.
                    additionalProperties: true
        "404": { $ref: "#/components/responses/NotFound" }
        "409": { $ref: "#/components/responses/Conflict" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/verification-tokens:
    post:
      operationId: mintVerificationToken
      summary: Sign a verification token, in place of the app's backend
      description: >-
        The challenge may have expired. Its token then serves at any age, and its id while the journal
        has a call that started or advanced it.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [challenge]
              properties:
                challenge: { $ref: "#/components/schemas/ChallengeReference" }
                claims: { $ref: "#/components/schemas/Claims" }
      responses:
        "200":
          description: A token for the current step, built-in or not, unless `claims` says otherwise.
          content:
            application/json:
              schema:
                type: object
                required: [verification_token]
                properties:
                  verification_token: { type: string }
        "404": { $ref: "#/components/responses/NotFound" }
        "409": { $ref: "#/components/responses/Conflict" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/challenges/expire:
    post:
      operationId: expireChallenge
      summary: Expire a challenge, or all that a user has under way
      description: >-
        Its tokens get `expired_challenge_token`, and its code ends.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              description: Exactly one of these.
              minProperties: 1
              maxProperties: 1
              properties:
                challenge: { $ref: "#/components/schemas/ChallengeReference" }
                user_id: { type: string }
      responses:
        "204": { description: It has expired. }
        "404": { $ref: "#/components/responses/NotFound" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/access-tokens/expire:
    post:
      operationId: expireAccessToken
      summary: Expire an access token, or all that a session or a user has so far
      description: >-
        The stub answers them with `unauthorized`, and a refresh gives a good one. Their `exp` cannot change,
        so a backend that verifies them by itself still takes them.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              description: Exactly one of these.
              minProperties: 1
              maxProperties: 1
              properties:
                access_token: { type: string }
                session_id: { type: string }
                user_id: { type: string }
      responses:
        "204": { description: It has expired. }
        "404": { $ref: "#/components/responses/NotFound" }
        "409": { $ref: "#/components/responses/Conflict" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/grants/expire:
    post:
      operationId: expireGrant
      summary: Expire a user's grant of a scope, in any grant mode
      description: >-
        The access tokens that have the scope expire with it, and a refresh gives one without.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [user_id, scope]
              properties:
                user_id: { type: string }
                scope: { type: string }
                session_id:
                  type: string
                  description: Spares the user's other sessions, unless the grant is `profile-bound` and so theirs too.
      responses:
        "204": { description: It has expired. }
        "404": { $ref: "#/components/responses/NotFound" }
        "409": { $ref: "#/components/responses/Conflict" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/sessions/expire:
    post:
      operationId: expireSession
      summary: Expire a session, or all of a user's
      description: >-
        Its access and refresh tokens get `unauthorized`.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              description: Exactly one of these.
              minProperties: 1
              maxProperties: 1
              properties:
                session_id: { type: string }
                user_id: { type: string }
      responses:
        "204": { description: It has expired. }
        "404": { $ref: "#/components/responses/NotFound" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/otps:
    get:
      operationId: listOtps
      summary: List the newest 1000 one-time codes, oldest first
      parameters:
        - { name: user_id, in: query, schema: { type: string } }
        - { name: challenge_id, in: query, schema: { type: string } }
        - { name: to, in: query, description: An email address or a phone number., schema: { type: string } }
      responses:
        "200":
          description: The codes.
          content:
            application/json:
              schema:
                type: array
                items: { $ref: "#/components/schemas/Otp" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/clock:
    get:
      operationId: getClock
      summary: Read the clock
      responses:
        "200": { $ref: "#/components/responses/Clock" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }
    post:
      operationId: changeClock
      summary: Set, advance, freeze or release the clock
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              minProperties: 1
              properties:
                set: { type: string, format: date-time, description: From 1971 to 2999. }
                advance: { type: number, description: "Seconds, added after `set`. Negative goes back." }
                frozen: { type: boolean }
      responses:
        "200": { $ref: "#/components/responses/Clock" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/failures:
    post:
      operationId: planFailure
      summary: Make the next calls of an operation fail, wait or lose their connection
      description: A call takes the oldest plan that fits it. At most 100 plans wait at a time.
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/FailurePlan" }
      responses:
        "204": { description: It is planned. }
        "404": { $ref: "#/components/responses/NotFound" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }
    get:
      operationId: listFailures
      summary: List the plans that wait, with the calls that each has left
      parameters: [{ $ref: "#/components/parameters/User" }]
      responses:
        "200":
          description: The plans.
          content:
            application/json:
              schema:
                type: array
                items: { $ref: "#/components/schemas/FailurePlan" }
        "404": { $ref: "#/components/responses/NotFound" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }
    delete:
      operationId: clearFailures
      summary: Drop every plan, or those made for a user
      parameters: [{ $ref: "#/components/parameters/User" }]
      responses:
        "204": { description: They are dropped. }
        "404": { $ref: "#/components/responses/NotFound" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/journal:
    get:
      operationId: readJournal
      summary: List the newest 1000 requests, oldest first
      description: Calls of the control API and CORS preflights are left out.
      parameters:
        - { name: operation, in: query, schema: { type: string } }
        - { name: user_id, in: query, schema: { type: string } }
        - name: refused
          in: query
          description: Only the calls that were refused or dropped, or with `false` only the others.
          schema: { type: boolean }
        - {
            name: limit,
            in: query,
            description: Keep only this many of the newest.,
            schema: { type: integer, minimum: 1 },
          }
      responses:
        "200":
          description: The requests.
          content:
            application/json:
              schema:
                type: array
                items: { $ref: "#/components/schemas/JournalEntry" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

  /_stub/audit:
    post:
      operationId: audit
      summary: Try a running backend with what it must take and what it must refuse
      description: >-
        The stub calls the URLs in the body, and the hooks and `jwks_url` of its step-up configuration.
        It answers when it is done.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              description: What an audit file has, checked by the same rules.
              additionalProperties: true
      responses:
        "200":
          description: The report, whatever its result.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/AuditReport" }
        "404": { $ref: "#/components/responses/NotFound" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "500": { $ref: "#/components/responses/Internal" }

components:
  securitySchemes:
    controlToken:
      type: http
      scheme: bearer
      description: The value of `--control-token`. Required exactly when the stub was started with one.

  parameters:
    User:
      name: user_id
      in: query
      description: Confines the call to this user. Without it, the call is about everyone.
      schema: { type: string }

  responses:
    Clock:
      description: The stub's time.
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Clock" }
    BadRequest:
      description: The request is not acceptable.
      content:
        application/json:
          schema:
            type: object
            required: [code, type]
            properties:
              code: { type: string, enum: [bad_request] }
              type: { type: string, enum: [bad_request] }
    Unauthorized:
      description: The control token is missing or wrong.
      content:
        application/json:
          schema:
            type: object
            required: [code, type]
            properties:
              code: { type: string, enum: [unauthorized] }
              type: { type: string, enum: [unauthorized] }
    Forbidden:
      description: The `Origin` or `Host` is foreign, or the control API is off.
      content:
        application/json:
          schema:
            type: object
            required: [code, type]
            properties:
              code: { type: string, enum: [forbidden] }
              type: { type: string, enum: [forbidden] }
    NotFound:
      description: There is no such user, session, challenge or grant.
      content:
        application/json:
          schema:
            type: object
            required: [code, type]
            properties:
              code: { type: string, enum: [not_found] }
              type: { type: string, enum: [not_found] }
    Conflict:
      description: The present state does not allow it.
      content:
        application/json:
          schema:
            type: object
            required: [code, type]
            properties:
              code: { type: string, enum: [conflict] }
              type: { type: string, enum: [conflict] }
    Internal:
      description: The store failed.
      content:
        application/json:
          schema:
            type: object
            required: [code, type]
            properties:
              code: { type: string, enum: [internal] }
              type: { type: string, enum: [internal] }

  schemas:
    NewUser:
      type: object
      description: An id and a password are made up when absent. With neither `email` nor `phone`, so are both.
      additionalProperties: false
      properties:
        id: { type: string }
        email: { type: string }
        phone: { type: string }
        password: { type: string }
        label: { $ref: "#/components/schemas/Label" }
        claims:
          type: object
          description: Added to the access tokens of each of the user's sessions. None may be the service's own, such as `sub`.
          additionalProperties: true
        scopes:
          type: array
          description: On the access tokens of each of the user's sessions, with no step-up.
          items: { type: string }
    User:
      type: object
      required: [id, password]
      properties:
        id: { type: string }
        email: { type: string }
        phone: { type: string }
        password: { type: string }
        label: { $ref: "#/components/schemas/Label" }
        claims: { type: object, additionalProperties: true }
        scopes: { type: array, items: { type: string } }
    Label:
      type: string
      description: What the inspector calls a user, such as a test's title. At most 200 characters.
    NewSession:
      type: object
      additionalProperties: false
      properties:
        user_id: { type: string, description: A new user is created when absent. }
        dpop_jwk:
          type: object
          description: The public key to bind. When absent, the stub holds a key and `createProof` signs with it.
          additionalProperties: true
        scopes:
          type: array
          description: Scopes that every access token of the session has, with no step-up.
          items: { type: string, pattern: "^[a-zA-Z0-9._:-]+$" }
        claims: { $ref: "#/components/schemas/Claims" }
    Session:
      type: object
      required: [session_id, user_id, access_token, expires_at, refresh_token]
      properties:
        session_id: { type: string }
        user_id: { type: string }
        access_token: { type: string }
        expires_at: { type: integer }
        refresh_token: { type: string }
    NewProof:
      type: object
      additionalProperties: false
      required: [session_id, url]
      properties:
        session_id: { type: string }
        url: { type: string, description: "The URL that the proof is for, or its path on this stub." }
        method: { type: string, description: POST when absent. }
        challenge_token: { type: string, description: Gives the proof its `jti`. }
        access_token: { type: string, description: Gives the proof its `ath`. }
        claims: { $ref: "#/components/schemas/Claims" }
    Claims:
      type: object
      description: Claims that are added to a token or replace its own. `null` leaves one out.
      additionalProperties: true
    ChallengeReference:
      type: string
      description: A challenge's id, or any of its tokens.
    Challenge:
      type: object
      required: [id, user_id, session_id, scope, grant_mode, current_step, steps, redeemed, expires_at]
      properties:
        id: { type: string }
        user_id: { type: string }
        user_label: { $ref: "#/components/schemas/Label" }
        session_id: { type: string }
        scope: { type: string }
        grant_mode: { type: string }
        current_step: { type: string, description: "A step's key, or `completed`." }
        steps:
          type: array
          items:
            type: object
            required: [order, key, done, expiration_duration]
            properties:
              order: { type: integer }
              key: { type: string }
              done: { type: boolean }
              expiration_duration: { type: integer }
        metadata:
          type: object
          additionalProperties: { type: string }
        otp_code: { type: string, description: "The code that the current step waits for, once one was sent." }
        redeemed: { type: boolean }
        expires_at: { type: string, format: date-time }
    Otp:
      type: object
      required: [time, code, to, step, user_id, challenge_id]
      properties:
        time: { type: string, format: date-time }
        code: { type: string }
        to: { type: string, description: The phone number or email address. }
        step: { type: string, description: "The step's key, or `login`." }
        user_id: { type: string, description: "For a login by an unknown identifier, the id that its user will get." }
        user_label: { $ref: "#/components/schemas/Label" }
        challenge_id: { type: string }
    Clock:
      type: object
      required: [now, frozen]
      properties:
        now: { type: string, format: date-time }
        frozen: { type: boolean }
    FailurePlan:
      type: object
      description: Needs `error`, `delay_ms` or `disconnect`. A delay comes first, and goes with either of the others.
      additionalProperties: false
      required: [operation]
      properties:
        operation: { type: string, description: An `operationId` of the main spec or the management spec. }
        times: { type: integer, minimum: 1, description: How many calls. One when absent. }
        user_id: { type: string, description: Only this user's calls. Everyone's when absent. }
        error: { type: string, description: An error code that the spec declares for the operation. }
        delay_ms:
          { type: integer, minimum: 0, maximum: 600000, description: "Real time, whatever the stub's clock does." }
        disconnect:
          type: string
          enum: [before, after]
          description: Drop the connection before the call changes any state, or after it has.
    JournalEntry:
      type: object
      required: [time, method, path, duration_ms, warnings]
      properties:
        time: { type: string, format: date-time }
        method: { type: string }
        path: { type: string }
        operation: { type: string }
        status: { type: integer, description: Absent when the connection was dropped. }
        code: { type: string }
        reason: { type: string, description: Why the call was refused. }
        detail: { type: string, description: What a successful call did. }
        user_id: { type: string }
        user_label: { $ref: "#/components/schemas/Label" }
        challenge_id: { type: string, description: The challenge that the call started or advanced. }
        step: { type: string, description: "The step that it then stood at, or `completed`." }
        duration_ms: { type: number }
        warnings: { type: array, items: { type: string } }
    AuditReport:
      type: object
      required: [version, result, rows, notes, text]
      properties:
        version: { type: integer, enum: [1] }
        result:
          type: string
          enum: [passed, failed, incomplete]
          description: "`failed` if a row fails, and else `incomplete` if one is unproven or there is none."
        rows:
          type: array
          items: { $ref: "#/components/schemas/AuditRow" }
        notes: { type: array, items: { type: string }, description: What was not tried. }
        text: { type: string, description: "The rows that do not hold, the notes and the totals, to be printed." }
    AuditRow:
      type: object
      required: [part, target, name, result, answer]
      properties:
        part: { type: string, enum: [action, step, hook, key_set] }
        target: { type: string, description: "The method and the URL without its query, with the scope or step." }
        name: { type: string }
        result: { type: string, enum: [holds, warning, fails, unproven] }
        answer: { type: string, description: "What the backend answered, such as `401`." }
        note: { type: string, description: What is wrong and what fixes it. Absent if the row holds. }
