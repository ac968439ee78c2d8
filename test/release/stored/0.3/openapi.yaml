openapi: 3.1.1
info:
  title: Step-up authentication
  version: 0.3.0
  description: >-
    Prelude's frontend API for login, step-up and the user's own account, as stepup-kit
    serves it. Unofficial, and not affiliated with Prelude. docs/protocol.md tells which facts Prelude
    documents, which were seen in its SDKs and which are our choice.
servers:
  - url: https://{appId}.session.prelude.dev
    description: Prelude's own service. Nothing generated from this file uses it as a default.
    variables:
      appId:
        default: changeme
security: []

paths:
  /v1/session/login/email/password:
    post:
      operationId: loginWithPassword
      summary: Check an email address and a password
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/PasswordLoginRequest" }
      responses:
        "200":
          description: The password is right. `loginFinalize` turns the token into a session.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/LoginChallenge" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401":
          description: The address or the password is not acceptable.
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/UnauthorizedError"
                  - $ref: "#/components/schemas/PasswordNotSetError"
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/login/passkey/begin:
    post:
      operationId: passkeyLoginBegin
      summary: Get the options for signing in with a passkey
      responses:
        "200":
          description: The options for `navigator.credentials.get`. They name no credential.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/PasskeyLoginBeginResponse" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "422":
          description: Login by passkey is off.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/PasskeyNotConfiguredError"
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/login/passkey/finish:
    post:
      operationId: passkeyLoginFinish
      summary: Check a passkey's assertion
      description: >-
        The assertion's `userHandle` names the user. Whatever is wrong with the token or the assertion, the
        answer is `unauthorized`.
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/PasskeyLoginFinishRequest" }
      responses:
        "200":
          description: The assertion verifies. `loginFinalize` turns the token into a session.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/LoginChallenge" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/login/finalize:
    post:
      operationId: loginFinalize
      summary: Start a session
      description: >-
        Spends the login's challenge token and binds the proof's key to the new session, and the device
        proof's key if there is one. The session of a refresh token sent along ends; an unknown one is ignored.
      security:
        - { dpopProof: [], refreshTokenHeader: [] }
        - { dpopProof: [] }
      parameters:
        - $ref: "#/components/parameters/DeviceProof"
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/LoginFinalizeRequest" }
      responses:
        "200": { $ref: "#/components/responses/SessionTokens" }
        "400":
          description: The request, or a token in it, is not acceptable.
          headers:
            DPoP-Nonce: { $ref: "#/components/headers/DPoPNonce" }
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/BadRequestError"
                  - $ref: "#/components/schemas/ExpiredChallengeTokenError"
                  - $ref: "#/components/schemas/InvalidChallengeTokenError"
                  - $ref: "#/components/schemas/UseDPoPNonceError"
                  - $ref: "#/components/schemas/InvalidDeviceProofError"
        "401":
          description: The proof is not acceptable.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/InvalidDPoPProofError"
        "409": { $ref: "#/components/responses/TokenReused" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/refresh:
    post:
      operationId: refreshSession
      summary: Get a new access token
      description: >-
        Rotates the refresh token. With `step_up_token`, it also redeems a completed challenge, and the
        new access token has its scope. A refusal leaves both tokens usable.
      security:
        - { refreshTokenHeader: [], dpopProof: [] }
        - { refreshTokenCookie: [], dpopProof: [] }
      requestBody:
        required: false
        content:
          application/json:
            schema: { $ref: "#/components/schemas/RefreshRequest" }
      responses:
        "200": { $ref: "#/components/responses/SessionTokens" }
        "400":
          description: The request, or a token in it, is not acceptable.
          headers:
            DPoP-Nonce: { $ref: "#/components/headers/DPoPNonce" }
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/BadRequestError"
                  - $ref: "#/components/schemas/ExpiredChallengeTokenError"
                  - $ref: "#/components/schemas/InvalidChallengeTokenError"
                  - $ref: "#/components/schemas/TokenMismatchError"
                  - $ref: "#/components/schemas/StepNotCompletedError"
                  - $ref: "#/components/schemas/UseDPoPNonceError"
        "401": { $ref: "#/components/responses/UnauthorizedOrBadProof" }
        "409": { $ref: "#/components/responses/TokenReused" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/revoke:
    post:
      operationId: revokeSession
      summary: End the session
      security:
        - { refreshTokenHeader: [], dpopProof: [] }
        - { refreshTokenCookie: [], dpopProof: [] }
      responses:
        "204":
          description: The session has ended, and its tokens with it.
        "400":
          description: The request is unreadable, or the proof lacks the current nonce.
          headers:
            DPoP-Nonce: { $ref: "#/components/headers/DPoPNonce" }
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/BadRequestError"
                  - $ref: "#/components/schemas/UseDPoPNonceError"
        "401": { $ref: "#/components/responses/UnauthorizedOrBadProof" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/stepup/request:
    post:
      operationId: stepUpRequest
      summary: Ask for a scope
      description: >-
        The configuration, or the hook that it names, grants the scope at once, sets steps to pass, or
        blocks. A proof is optional here, and checked when it is sent.
      security:
        - { accessTokenAuth: [], dpopProof: [] }
        - { accessTokenAuth: [] }
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/StepUpRequestBody" }
      responses:
        "200":
          description: The decision.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/StepUpDecision" }
        "400":
          description: The request is not acceptable.
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/BadRequestError"
                  - $ref: "#/components/schemas/InvalidMetadataError"
                  - $ref: "#/components/schemas/InvalidIdentifierError"
        "401": { $ref: "#/components/responses/UnauthorizedOrBadProof" }
        "403":
          description: This user cannot ask for this scope.
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/ScopeNotAllowedError"
                  - $ref: "#/components/schemas/DirectScopeIdentifierMismatchError"
        "409":
          description: The identifier to register is taken.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/IdentifierAlreadyExistsError"
        "422": { $ref: "#/components/responses/NotConfigured" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/stepup/continue:
    post:
      operationId: stepUpContinue
      summary: Pass the current step
      description: >-
        Trades the challenge token and the evidence for one step for the next challenge token. A success
        spends both, and a refusal neither. The proof's `jti` should be the challenge token's.
      security:
        - { accessTokenAuth: [], dpopProof: [] }
      parameters:
        - $ref: "#/components/parameters/DeviceProof"
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/StepUpContinueRequest" }
      responses:
        "200": { $ref: "#/components/responses/StepPassed" }
        "400":
          description: The request, or a token in it, is not acceptable.
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/BadRequestError"
                  - $ref: "#/components/schemas/ExpiredChallengeTokenError"
                  - $ref: "#/components/schemas/InvalidChallengeTokenError"
                  - $ref: "#/components/schemas/InvalidVerificationTokenError"
                  - $ref: "#/components/schemas/TokenMismatchError"
                  - $ref: "#/components/schemas/StepNotCompletedError"
                  - $ref: "#/components/schemas/StepBypassedError"
                  - $ref: "#/components/schemas/PasskeyStepUnavailableError"
                  - $ref: "#/components/schemas/InvalidDeviceProofError"
        "401": { $ref: "#/components/responses/UnauthorizedOrBadProof" }
        "404": { $ref: "#/components/responses/StepNotFound" }
        "409": { $ref: "#/components/responses/StepConflict" }
        "422": { $ref: "#/components/responses/NotConfigured" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/otp:
    post:
      operationId: otpSend
      summary: Send the code of a login, or of a verify_sms or verify_email step
      description: With a `challenge_token` the call is for a step, whatever else it has.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              anyOf:
                - $ref: "#/components/schemas/OtpSendRequest"
                - $ref: "#/components/schemas/OtpLoginRequest"
      responses:
        "204":
          description: A code is on its way. The ticket in the header is also set as a cookie.
          headers:
            X-Verification-Token:
              description: The ticket that `otpRetry` and `otpCheck` take.
              required: true
              schema: { type: string }
        "400":
          description: The request, or a token in it, is not acceptable.
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/BadRequestError"
                  - $ref: "#/components/schemas/ExpiredChallengeTokenError"
                  - $ref: "#/components/schemas/InvalidChallengeTokenError"
                  - $ref: "#/components/schemas/TokenMismatchError"
                  - $ref: "#/components/schemas/StepBypassedError"
                  - $ref: "#/components/schemas/InvalidIdentifierError"
        "401": { $ref: "#/components/responses/Unauthorized" }
        "404": { $ref: "#/components/responses/StepNotFound" }
        "409": { $ref: "#/components/responses/TokenReused" }
        "422":
          description: Step-up, or this way to log in, is not set up.
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/StepUpNotConfiguredError"
                  - $ref: "#/components/schemas/NoLoginConfigError"
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/otp/retry:
    post:
      operationId: otpRetry
      summary: Send a new code in place of the last one
      security:
        - { otpTicketHeader: [] }
        - { otpTicketCookie: [] }
      responses:
        "204":
          description: A new code is on its way.
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/otp/check:
    post:
      operationId: otpCheck
      summary: Check the code of a login or a step
      description: >-
        With a `challenge_token` the call passes a step. It then needs a proof, whose `jti` should be that
        token's. Without one it ends a login: a proof is optional, and the answer's token is for `loginFinalize`.
      security:
        - { otpTicketHeader: [], dpopProof: [] }
        - { otpTicketCookie: [], dpopProof: [] }
        - { otpTicketHeader: [] }
        - { otpTicketCookie: [] }
      parameters:
        - $ref: "#/components/parameters/DeviceProof"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              anyOf:
                - $ref: "#/components/schemas/OtpCheckRequest"
                - $ref: "#/components/schemas/OtpLoginCheckRequest"
      responses:
        "200": { $ref: "#/components/responses/StepPassed" }
        "400":
          description: The request, or a token in it, is not acceptable.
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/BadRequestError"
                  - $ref: "#/components/schemas/ExpiredChallengeTokenError"
                  - $ref: "#/components/schemas/InvalidChallengeTokenError"
                  - $ref: "#/components/schemas/TokenMismatchError"
                  - $ref: "#/components/schemas/StepNotCompletedError"
                  - $ref: "#/components/schemas/StepBypassedError"
                  - $ref: "#/components/schemas/InvalidDeviceProofError"
        "401":
          description: The ticket, the proof or the code is not acceptable.
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/UnauthorizedError"
                  - $ref: "#/components/schemas/InvalidDPoPProofError"
                  - $ref: "#/components/schemas/BadCheckCodeError"
        "404": { $ref: "#/components/responses/StepNotFound" }
        "409": { $ref: "#/components/responses/StepConflict" }
        "422": { $ref: "#/components/responses/NotConfigured" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/me/passkeys/register/begin:
    post:
      operationId: passkeyRegisterBegin
      summary: Get the options for creating a passkey
      description: >-
        The access token needs the scope `prld:passkey:write`.
      security:
        - { accessTokenAuth: [] }
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/PasskeyBeginRequest" }
      responses:
        "200":
          description: The options for `navigator.credentials.create`.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/PasskeyBeginResponse" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/InsufficientScope" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/me/passkeys/register/finish:
    post:
      operationId: passkeyRegisterFinish
      summary: Store a new passkey
      description: >-
        The access token needs the scope `prld:passkey:write`, from a `session-bound` or `profile-bound` grant,
        which a success spends.
      security:
        - { accessTokenAuth: [] }
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/PasskeyFinishRequest" }
      responses:
        "200":
          description: The passkey is stored.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/PasskeyFinishResponse" }
        "400":
          description: The request, or a token in it, is not acceptable.
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/BadRequestError"
                  - $ref: "#/components/schemas/PasskeyRegistrationFailedError"
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/InsufficientScope" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/me/passkeys:
    get:
      operationId: listPasskeys
      summary: List the user's passkeys
      security:
        - { accessTokenAuth: [] }
      responses:
        "200":
          description: The passkeys, oldest first.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/PasskeyList" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/me/passkeys/{id}:
    parameters:
      - { name: id, in: path, required: true, description: The passkey's `credential_id`., schema: { type: string } }
    patch:
      operationId: renamePasskey
      summary: Set or clear a passkey's nickname
      description: The access token needs the scope `prld:passkey:write`, and keeps it.
      security:
        - { accessTokenAuth: [] }
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/PasskeyRenameRequest" }
      responses:
        "204":
          description: The nickname is stored.
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/InsufficientScope" }
        "404": { $ref: "#/components/responses/NotFound" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Internal" }
    delete:
      operationId: deletePasskey
      summary: Delete a passkey
      description: The access token needs the scope `prld:passkey:write`, and keeps it.
      security:
        - { accessTokenAuth: [] }
      responses:
        "204":
          description: The user has no passkey with this id, whether or not there was one.
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/InsufficientScope" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/me/password/reset:
    post:
      operationId: changePassword
      summary: Set the user's password
      description: The access token needs the scope `prld:pwd:write`. A success spends it, and a refusal does not.
      security:
        - { accessTokenAuth: [] }
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/PasswordChangeRequest" }
      responses:
        "204":
          description: The password is stored.
        "400":
          description: The request or the password is not acceptable.
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/BadRequestError"
                  - $ref: "#/components/schemas/InvalidPasswordError"
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/InsufficientScope" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/password/compliancy:
    get:
      operationId: getPasswordCompliancy
      summary: Get the rules for a new password
      responses:
        "200":
          description: The rules.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/PasswordCompliancy" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/me/list:
    get:
      operationId: listSessions
      summary: List the user's open sessions
      security:
        - { accessTokenAuth: [] }
      parameters:
        - name: limit
          in: query
          description: How many at most. 10 when absent.
          schema: { type: integer, minimum: 1, maximum: 100 }
        - name: offset
          in: query
          description: How many to skip. None when absent.
          schema: { type: integer, minimum: 0 }
      responses:
        "200":
          description: One page of them, newest first.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/SessionList" }
        "400":
          description: The request is not acceptable.
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/BadRequestError"
                  - $ref: "#/components/schemas/InvalidPaginationLimitError"
                  - $ref: "#/components/schemas/InvalidPaginationOffsetError"
        "401": { $ref: "#/components/responses/Unauthorized" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Internal" }

  /v1/session/me/revoke:
    post:
      operationId: revokeSessions
      summary: End some of the user's sessions, or all
      security:
        - { accessTokenAuth: [] }
      parameters:
        - name: target
          in: query
          required: true
          description: "`mine` is the access token's session, and `others` is every session but that."
          schema: { type: string, enum: [all, others, mine, session] }
        - name: session_id
          in: query
          description: Required with the target `session`, and refused with any other.
          schema: { type: string }
      responses:
        "204":
          description: Those sessions have ended, and their tokens with them.
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "404": { $ref: "#/components/responses/NotFound" }
        "429": { $ref: "#/components/responses/RateLimited" }
        "500": { $ref: "#/components/responses/Internal" }

  /.well-known/jwks.json:
    get:
      operationId: getJwks
      summary: Get the keys of access tokens and hook signatures
      responses:
        "200": { $ref: "#/components/responses/KeySet" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "500": { $ref: "#/components/responses/Internal" }

  /.well-known/step-up-jwks.json:
    get:
      operationId: getStepUpJwks
      summary: Get the keys of challenge tokens
      responses:
        "200": { $ref: "#/components/responses/KeySet" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "500": { $ref: "#/components/responses/Internal" }

components:
  securitySchemes:
    accessTokenAuth:
      type: http
      scheme: bearer
      bearerFormat: JWT
      description: The access token from `loginFinalize` or `refreshSession`.
    dpopProof:
      type: apiKey
      in: header
      name: DPoP
      description: An RFC 9449 proof for this request, signed with the session's key.
    refreshTokenHeader:
      type: apiKey
      in: header
      name: X-Refresh-Token
    refreshTokenCookie:
      type: apiKey
      in: cookie
      name: __Host-refresh_APP_ID
      description: On the wire, the app's id stands in place of `APP_ID`.
    otpTicketHeader:
      type: apiKey
      in: header
      name: X-Verification-Token
    otpTicketCookie:
      type: apiKey
      in: cookie
      name: __Host-verification-login_APP_ID
      description: On the wire, the app's id stands in place of `APP_ID`.

  parameters:
    DeviceProof:
      name: Prelude-Device-Proof
      in: header
      description: >-
        An ES256 JWT signed by the device's key, with `typ: device-proof+jwt` and that key as `jwk` in its
        header. Its claims are `htm`, `htu`, `cth` (the base64url SHA-256 of the body's challenge token) and
        `jkt` (the thumbprint of the DPoP proof's key). A session that began with one needs one for each step.
      schema: { type: string }

  headers:
    DPoPNonce:
      description: The value for the `nonce` claim of the next proof.
      schema: { type: string }

  responses:
    SessionTokens:
      description: A new access token, and the next refresh token, which is also set as a cookie.
      headers:
        X-Refresh-Token:
          required: true
          schema: { type: string }
        X-Refresh-Token-Expires-At:
          required: true
          schema: { type: string, format: date-time }
        DPoP-Nonce: { $ref: "#/components/headers/DPoPNonce" }
      content:
        application/json:
          schema: { $ref: "#/components/schemas/AccessTokenResponse" }
    StepPassed:
      description: The step is passed, or the login's code is right.
      content:
        application/json:
          schema: { $ref: "#/components/schemas/StepUpContinueResponse" }
    KeySet:
      description: Public keys, as in RFC 7517.
      content:
        application/json:
          schema: { $ref: "#/components/schemas/KeySet" }
    BadRequest:
      description: The request is not acceptable.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/BadRequestError"
    Unauthorized:
      description: The credential is not acceptable.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/UnauthorizedError"
    UnauthorizedOrBadProof:
      description: The token or the proof is not acceptable.
      content:
        application/json:
          schema:
            oneOf:
              - $ref: "#/components/schemas/UnauthorizedError"
              - $ref: "#/components/schemas/InvalidDPoPProofError"
    InsufficientScope:
      description: A step-up has to come first.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/InsufficientScopeError"
    NotFound:
      description: The user has nothing with this id.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/NotFoundError"
    StepNotFound:
      description: The evidence is for no step of this challenge.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/StepNotFoundError"
    TokenReused:
      description: The token was spent before.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/TokenReusedError"
    StepConflict:
      description: A token was spent before, or the identifier to register was taken meanwhile.
      content:
        application/json:
          schema:
            oneOf:
              - $ref: "#/components/schemas/TokenReusedError"
              - $ref: "#/components/schemas/IdentifierAlreadyExistsError"
    NotConfigured:
      description: Step-up is not set up.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/StepUpNotConfiguredError"
    RateLimited:
      description: The caller has to wait.
      headers:
        Retry-After:
          description: Seconds to wait.
          schema: { type: string, pattern: "^[0-9]+$" }
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/RateLimitedError"
    Internal:
      description: The fault is not the caller's.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/InternalError"

  schemas:
    PasswordLoginRequest:
      type: object
      required: [identifier, password]
      properties:
        identifier: { type: string, description: An email address in any letter case. }
        password: { type: string }
    LoginChallenge:
      type: object
      required: [challenge_token]
      properties:
        challenge_token: { type: string, description: A single-use token whose `grant_mode` is `session-start`. }
    LoginFinalizeRequest:
      type: object
      required: [challenge_token]
      properties:
        challenge_token: { type: string, description: "What a login by password, code or passkey gave." }
        code_verifier:
          type: string
          description: RFC 7636. Required exactly when the token has the claim `pkce_challenge`.
    RefreshRequest:
      type: object
      properties:
        step_up_token: { type: string, description: A challenge token whose `current_step` is `completed`. }
    AccessTokenResponse:
      type: object
      required: [access_token, expires_at]
      properties:
        access_token: { type: string }
        expires_at: { type: integer, description: Unix seconds. }

    StepUpRequestBody:
      type: object
      required: [scope]
      properties:
        scope: { type: string, pattern: "^[a-zA-Z0-9._:-]+$" }
        metadata:
          type: object
          # The limits are not schema rules, because breaking one gives `invalid_metadata`, not `bad_request`.
          description: >-
            Up to 5 strings for the hook and the challenge token. A key has up to 12 of the characters that a
            scope may have. A value has up to 32, but the `identifier` of a register scope up to 320.
          additionalProperties: true
    StepUpDecision:
      type: object
      required: [status]
      properties:
        status: { type: string, enum: [continue, review, block] }
        challenge_token:
          type: string
          description: At the first step for `review`, already completed for `continue`, absent for `block`.
        public_key_credential_request_options: { $ref: "#/components/schemas/PublicKeyCredentialRequestOptions" }
    StepUpContinueRequest:
      description: When both kinds of evidence are sent, the verification token is the one that counts.
      anyOf:
        - $ref: "#/components/schemas/ContinueWithVerificationToken"
        - $ref: "#/components/schemas/ContinueWithPasskey"
    ContinueWithVerificationToken:
      type: object
      required: [challenge_token, verification_token]
      properties:
        challenge_token: { type: string, description: The newest token of the challenge. }
        verification_token: { type: string, description: "The app's signed word that the user passed the step." }
    ContinueWithPasskey:
      type: object
      required: [challenge_token, passkey_assertion]
      properties:
        challenge_token: { type: string, description: The newest token of the challenge. }
        verification_token: { type: string }
        passkey_assertion: { $ref: "#/components/schemas/PasskeyAssertion" }
    StepUpContinueResponse:
      type: object
      required: [challenge_token]
      properties:
        challenge_token:
          { type: string, description: "Takes the place of the one sent, at the next step or completed." }
        public_key_credential_request_options: { $ref: "#/components/schemas/PublicKeyCredentialRequestOptions" }

    OtpSendRequest:
      type: object
      required: [challenge_token]
      properties:
        challenge_token: { type: string }
    OtpCheckRequest:
      type: object
      required: [code, challenge_token]
      properties:
        code: { type: string }
        challenge_token: { type: string }
    OtpLoginRequest:
      type: object
      required: [identifier]
      properties:
        identifier: { $ref: "#/components/schemas/Identifier" }
        code_challenge:
          type: string
          pattern: "^[A-Za-z0-9_-]{43}$"
          description: The base64url SHA-256 of the `code_verifier` that `loginFinalize` will get.
        login_config_id: { type: string, description: The app's default configuration when absent. }
        challenge_token: { type: string, description: Absent in a login. }
    OtpLoginCheckRequest:
      type: object
      required: [code]
      properties:
        code: { type: string }
        challenge_token: { type: string, description: Absent in a login. }
    Identifier:
      type: object
      required: [type, value]
      properties:
        type: { type: string, enum: [email_address, phone_number] }
        value: { type: string, description: "An email address in any letter case, or a number in E.164 form." }

    PasswordChangeRequest:
      type: object
      required: [password]
      properties:
        password: { type: string }
    PasswordCompliancy:
      type: object
      description: Every figure counts code points, and all but `max_length` are the least allowed.
      required: [min_length, max_length, uppercase, lowercase, numbers, symbols]
      properties:
        min_length: { type: integer }
        max_length: { type: integer, description: 0 for no limit. }
        uppercase: { type: integer, description: Unicode's category Lu. }
        lowercase: { type: integer, description: Ll. }
        numbers: { type: integer, description: Nd. }
        symbols: { type: integer, description: Anything else. }

    SessionList:
      type: object
      required: [sessions, total, limit, offset]
      properties:
        sessions:
          type: array
          items: { $ref: "#/components/schemas/SessionSummary" }
        total: { type: integer, description: On all pages together. }
        limit: { type: integer }
        offset: { type: integer }
    SessionSummary:
      type: object
      description: What is not known of the device or the country is the empty string.
      required: [id, device_model, device_type, os_version, country_code, created_at, last_seen_at, expires_at]
      properties:
        id: { type: string, description: The `sid` of its access tokens. }
        device_model: { type: string }
        device_type: { type: string, enum: [desktop, mobile, tablet, unknown] }
        os_version: { type: string }
        country_code: { type: string }
        created_at: { type: string, format: date-time }
        last_seen_at: { type: string, format: date-time }
        expires_at: { type: string, format: date-time }

    PublicKeyCredentialRequestOptions:
      type: object
      description: WebAuthn's request options as JSON. A step-up has them exactly when it reaches `verify_passkey`.
      required: [challenge]
      properties:
        challenge: { $ref: "#/components/schemas/Base64Url" }
        timeout: { type: integer, description: Milliseconds. }
        rpId: { type: string }
        allowCredentials:
          type: array
          items: { $ref: "#/components/schemas/CredentialDescriptor" }
        userVerification: { $ref: "#/components/schemas/Requirement" }
    PublicKeyCredentialCreationOptions:
      type: object
      description: WebAuthn's creation options as JSON.
      required: [rp, user, challenge, pubKeyCredParams]
      properties:
        rp:
          type: object
          required: [name]
          properties:
            id: { type: string }
            name: { type: string }
        user:
          type: object
          required: [id, name, displayName]
          properties:
            id: { $ref: "#/components/schemas/Base64Url" }
            name: { type: string }
            displayName: { type: string }
        challenge: { $ref: "#/components/schemas/Base64Url" }
        pubKeyCredParams:
          type: array
          items:
            type: object
            required: [type, alg]
            properties:
              type: { type: string, enum: [public-key] }
              alg: { type: integer }
        timeout: { type: integer, description: Milliseconds. }
        excludeCredentials:
          type: array
          items: { $ref: "#/components/schemas/CredentialDescriptor" }
        authenticatorSelection:
          type: object
          properties:
            residentKey: { $ref: "#/components/schemas/Requirement" }
            requireResidentKey: { type: boolean }
            userVerification: { $ref: "#/components/schemas/Requirement" }
        attestation: { type: string, enum: [none, indirect, direct, enterprise] }
    CredentialDescriptor:
      type: object
      properties:
        type: { type: string, enum: [public-key] }
        id: { $ref: "#/components/schemas/Base64Url" }
        transports: { type: array, items: { type: string } }
    Requirement: { type: string, enum: [required, preferred, discouraged] }
    Base64Url: { type: string, pattern: "^[A-Za-z0-9_-]+$" }
    PasskeyAssertion:
      type: object
      description: The result of `navigator.credentials.get` as JSON.
      required: [id, rawId, type, response]
      properties:
        id: { type: string }
        rawId: { type: string }
        type: { type: string, enum: [public-key] }
        response:
          type: object
          required: [clientDataJSON, authenticatorData, signature]
          properties:
            clientDataJSON: { type: string }
            authenticatorData: { type: string }
            signature: { type: string }
            userHandle: { type: [string, "null"] }
    PasskeyAttestation:
      type: object
      description: The result of `navigator.credentials.create` as JSON.
      required: [id, rawId, type, response]
      properties:
        id: { type: string }
        rawId: { type: string }
        type: { type: string, enum: [public-key] }
        response:
          type: object
          required: [clientDataJSON, attestationObject]
          properties:
            clientDataJSON: { type: string }
            attestationObject: { type: string }
            transports: { type: array, maxItems: 16, items: { type: string, maxLength: 64 } }
    PasskeyBeginRequest:
      type: object
      required: [username]
      properties:
        username: { type: string, minLength: 1 }
        display_name: { type: string }
        nickname: { type: string, maxLength: 256 }
    PasskeyBeginResponse:
      type: object
      required: [public_key, registration_token]
      properties:
        public_key: { $ref: "#/components/schemas/PublicKeyCredentialCreationOptions" }
        registration_token: { type: string }
        expires_at: { type: integer, description: When the token ends. Unix seconds. }
    PasskeyFinishRequest:
      type: object
      required: [registration_token, attestation]
      properties:
        registration_token: { type: string }
        attestation: { $ref: "#/components/schemas/PasskeyAttestation" }
    PasskeyFinishResponse:
      type: object
      required: [credential]
      properties:
        credential: { $ref: "#/components/schemas/PasskeyCredential" }
        already_registered: { type: boolean }
    PasskeyCredential:
      type: object
      required: [credential_id]
      properties:
        credential_id: { type: string }
        nickname: { type: string }
        transports: { type: array, items: { type: string } }
        backup_state: { type: boolean, description: Whether its authenticator last said that it is backed up. }
        created_at: { type: integer, description: Unix seconds. }
        last_used_at: { type: integer, description: Unix seconds. The same as `created_at` until it is used. }
    PasskeySummary:
      allOf:
        - $ref: "#/components/schemas/PasskeyCredential"
      required: [backup_state, created_at, last_used_at]
    PasskeyList:
      type: object
      required: [credentials]
      properties:
        credentials:
          type: array
          items: { $ref: "#/components/schemas/PasskeySummary" }
    PasskeyRenameRequest:
      type: object
      required: [nickname]
      properties:
        nickname: { type: string, maxLength: 256, description: The empty string clears it. }
    PasskeyLoginBeginResponse:
      type: object
      required: [public_key, login_token]
      properties:
        public_key: { $ref: "#/components/schemas/PublicKeyCredentialRequestOptions" }
        login_token: { type: string }
        expires_at: { type: integer, description: When the token ends. Unix seconds. }
    PasskeyLoginFinishRequest:
      type: object
      required: [login_token, assertion]
      properties:
        login_token: { type: string }
        assertion: { $ref: "#/components/schemas/PasskeyAssertion" }

    KeySet:
      type: object
      required: [keys]
      properties:
        keys:
          type: array
          items:
            type: object
            required: [kty, kid]
            properties:
              kty: { type: string }
              kid: { type: string }
              alg: { type: string }
              use: { type: string }
              "n": { type: string }
              e: { type: string }
              crv: { type: string }
              x: { type: string }

    BadRequestError:
      type: object
      description: The request is unreadable or too large, or its body is not JSON that fits the schema.
      required: [code, type]
      properties:
        code: { type: string, enum: [bad_request] }
        type: { type: string, enum: [bad_request] }
    ExpiredChallengeTokenError:
      type: object
      description: The challenge token is past its `exp`.
      required: [code, type]
      properties:
        code: { type: string, enum: [expired_challenge_token] }
        type: { type: string, enum: [bad_request] }
    InvalidChallengeTokenError:
      type: object
      description: The challenge token is malformed, forged or of another kind, or `code_verifier` does not fit it.
      required: [code, type]
      properties:
        code: { type: string, enum: [invalid_challenge_token] }
        type: { type: string, enum: [bad_request] }
    InvalidVerificationTokenError:
      type: object
      description: The verification token is malformed, forged, outside its time or lacks a claim.
      required: [code, type]
      properties:
        code: { type: string, enum: [invalid_verification_token] }
        type: { type: string, enum: [bad_request] }
    TokenMismatchError:
      type: object
      description: A token belongs to another user, session or challenge, or names a step it cannot finish.
      required: [code, type]
      properties:
        code: { type: string, enum: [token_mismatch] }
        type: { type: string, enum: [bad_request] }
    StepNotCompletedError:
      type: object
      description: The step, or the challenge being redeemed, is not finished.
      required: [code, type]
      properties:
        code: { type: string, enum: [step_not_completed] }
        type: { type: string, enum: [bad_request] }
    StepBypassedError:
      type: object
      description: An earlier step has to be passed first.
      required: [code, type]
      properties:
        code: { type: string, enum: [step_bypassed] }
        type: { type: string, enum: [bad_request] }
    InvalidMetadataError:
      type: object
      description: "`metadata` has too many entries, a key that is not allowed, or a value that is too long or no string."
      required: [code, type]
      properties:
        code: { type: string, enum: [invalid_metadata] }
        type: { type: string, enum: [bad_request] }
    InvalidIdentifierError:
      type: object
      description: The phone number or email address is missing or malformed.
      required: [code, type]
      properties:
        code: { type: string, enum: [invalid_identifier] }
        type: { type: string, enum: [bad_request] }
    UseDPoPNonceError:
      type: object
      description: The proof must carry the nonce given in the `DPoP-Nonce` header.
      required: [code, type]
      properties:
        code: { type: string, enum: [use_dpop_nonce] }
        type: { type: string, enum: [bad_request] }
    PasskeyStepUnavailableError:
      type: object
      description: The user has no such passkey, or the assertion does not verify.
      required: [code, type]
      properties:
        code: { type: string, enum: [passkey_step_unavailable] }
        type: { type: string, enum: [bad_request] }
    PasskeyRegistrationFailedError:
      type: object
      description: The registration token or the attestation does not verify.
      required: [code, type]
      properties:
        code: { type: string, enum: [passkey_registration_failed] }
        type: { type: string, enum: [bad_request] }
    InvalidDeviceProofError:
      type: object
      description: The device proof is missing, malformed, or made for another request or by another key.
      required: [code, type]
      properties:
        code: { type: string, enum: [invalid_device_proof] }
        type: { type: string, enum: [bad_request] }
    InvalidPasswordError:
      type: object
      description: The new password breaks the app's rules.
      required: [code, type]
      properties:
        code: { type: string, enum: [invalid_password] }
        type: { type: string, enum: [bad_request] }
    InvalidPaginationLimitError:
      type: object
      description: "`limit` is not a whole number in its range."
      required: [code, type]
      properties:
        code: { type: string, enum: [invalid_pagination_limit] }
        type: { type: string, enum: [bad_request] }
    InvalidPaginationOffsetError:
      type: object
      description: "`offset` is not a whole number in its range."
      required: [code, type]
      properties:
        code: { type: string, enum: [invalid_pagination_offset] }
        type: { type: string, enum: [bad_request] }
    UnauthorizedError:
      type: object
      description: A credential is missing, wrong or expired, or its session has ended.
      required: [code, type]
      properties:
        code: { type: string, enum: [unauthorized] }
        type: { type: string, enum: [unauthorized] }
    PasswordNotSetError:
      type: object
      description: The user has no password, and has to log in another way.
      required: [code, type]
      properties:
        code: { type: string, enum: [password_not_set] }
        type: { type: string, enum: [unauthorized] }
    InvalidDPoPProofError:
      type: object
      description: The DPoP proof is missing, malformed, replayed, or made for another request or key.
      required: [code, type]
      properties:
        code: { type: string, enum: [invalid_dpop_proof] }
        type: { type: string, enum: [unauthorized] }
    BadCheckCodeError:
      type: object
      description: The one-time code is wrong or has ended.
      required: [code, type]
      properties:
        code: { type: string, enum: [bad_check_code] }
        type: { type: string, enum: [unauthorized] }
    ScopeNotAllowedError:
      type: object
      description: The configuration does not list the scope.
      required: [code, type]
      properties:
        code: { type: string, enum: [scope_not_allowed] }
        type: { type: string, enum: [forbidden] }
    DirectScopeIdentifierMismatchError:
      type: object
      description: No direct entry for the scope covers an identifier type that the user holds.
      required: [code, type]
      properties:
        code: { type: string, enum: [direct_scope_identifier_mismatch] }
        type: { type: string, enum: [forbidden] }
    InsufficientScopeError:
      type: object
      description: The access token lacks the scope that the operation needs, or its grant is spent.
      required: [code, type]
      properties:
        code: { type: string, enum: [insufficient_scope] }
        type: { type: string, enum: [forbidden] }
    NotFoundError:
      type: object
      description: The user has no such passkey or session.
      required: [code, type]
      properties:
        code: { type: string, enum: [not_found] }
        type: { type: string, enum: [not_found] }
    StepNotFoundError:
      type: object
      description: The challenge has no such step.
      required: [code, type]
      properties:
        code: { type: string, enum: [step_not_found] }
        type: { type: string, enum: [not_found] }
    TokenReusedError:
      type: object
      description: A single-use token was spent before.
      required: [code, type]
      properties:
        code: { type: string, enum: [token_reused] }
        type: { type: string, enum: [conflict] }
    IdentifierAlreadyExistsError:
      type: object
      description: The identifier to register already belongs to a user.
      required: [code, type]
      properties:
        code: { type: string, enum: [identifier_already_exists] }
        type: { type: string, enum: [conflict] }
    StepUpNotConfiguredError:
      type: object
      description: The app has no step-up configuration.
      required: [code, type]
      properties:
        code: { type: string, enum: [not_configured] }
        type: { type: string, enum: [unprocessable_entity] }
    NoLoginConfigError:
      type: object
      description: No configuration for login by code fits the request.
      required: [code, type]
      properties:
        code: { type: string, enum: [no_login_config] }
        type: { type: string, enum: [unprocessable_entity] }
    PasskeyNotConfiguredError:
      type: object
      description: The app does not allow login by passkey.
      required: [code, type]
      properties:
        code: { type: string, enum: [passkey_not_configured] }
        type: { type: string, enum: [unprocessable_entity] }
    RateLimitedError:
      type: object
      description: Too many calls were made in a short time.
      required: [code, type]
      properties:
        code: { type: string, enum: [rate_limited] }
        type: { type: string, enum: [rate_limited] }
    InternalError:
      type: object
      description: The service, or something that it depends on, failed.
      required: [code, type]
      properties:
        code: { type: string, enum: [internal] }
        type: { type: string, enum: [internal] }
