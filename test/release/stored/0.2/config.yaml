# The keys that 0.2 added.
passkey:
  rp_name: Shop
  allowed_origins: ["https://shop.test"]
  user_verification: preferred
  attestation_preference: direct
  login_enabled: true
  granted_scopes: [orders]
  aaguid_allowlist: ["01020304-0506-0708-0102-030405060708"]
  aaguid_blocklist: ["00000000-0000-0000-0000-000000000000"]
  android_apps:
    - package_name: test.shop
      sha256_cert_fingerprints: ["abababababababababababababababababababababababababababababababab"]
  ios_app_ids: [TEAM.test.shop]
otp_login:
  create_users: false
  login_configs:
    - id: by_sms
      is_default: true
      channel_type: sms
      granted_scopes: [orders]
      config_type: otp
      template_id: t
      sender_id: s
password_compliancy: { min_length: 10, max_length: 64, uppercase: 1, lowercase: 1, numbers: 1, symbols: 1 }
