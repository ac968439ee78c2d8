# A transfer takes a code by SMS. The tests create their own users.
stepup:
  allowed_scopes:
    - scope: transfer:write
      mode: direct
      direct:
        status: review
        granted_for: 300
        grant_mode: single-use
        steps: [{ order: 1, key: verify_sms, expiration_duration: 600 }]
