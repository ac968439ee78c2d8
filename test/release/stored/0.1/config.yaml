$schema: ./config.schema.json
app_id: shop
users:
  - { id: usr_ada, email: ada@example.com, phone: "+15555550100", password: correct-horse }
stepup:
  jwks_url: http://127.0.0.1:3000/jwks.json
  step_keys: [{ key: kyc, description: Identity check }]
  allowed_scopes:
    - scope: transfer:write
      mode: direct
      direct:
        identifier_types: [email_address, phone_number]
        status: review
        granted_for: 86400
        grant_mode: single-use
        steps:
          - { order: 0, key: kyc, expiration_duration: 86400 }
          - { order: 1, key: verify_email, expiration_duration: 0 }
          - { order: 2, key: verify_sms }
          - { order: 3, key: verify_passkey }
    - { scope: a, mode: direct, direct: { status: continue, granted_for: 0, grant_mode: session-bound } }
    - { scope: b, mode: direct, direct: { status: continue, grant_mode: profile-bound } }
    - { scope: c, mode: direct, direct: { status: block } }
    - { scope: d, mode: delegated, delegated: { delegation_hook: "http://127.0.0.1:3000/hook" } }
    - { scope: "prld:email:register", mode: managed }
    - { scope: "prld:phone:register", mode: managed }
access_token_ttl: 86400
otp_code: "0123"
rate_limit: { requests: 100, per_seconds: 86400 }
dpop: { require_challenge_jti: true, require_ath: true, require_nonce: true }
passkey: { rp_id: shop.test }
allowed_origins: ["https://shop.test"]
