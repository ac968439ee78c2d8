#!/usr/bin/env bash
# A whole step-up with bash and curl alone. The stub holds the session's DPoP key, and signs for the backend.
#
#   stepup-kit serve &      # the demo configuration
#   bash walkthrough.sh     # STUB_URL=http://127.0.0.1:4020 unless you set it
set -euo pipefail

STUB_URL=${STUB_URL:-http://127.0.0.1:4020}
STUB_URL=${STUB_URL%/}

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# post STATUS PATH JSON [CURL OPTIONS]: leaves the headers and body in $answer, and fails on any other status.
post() {
  local expected=$1 path=$2 json=$3
  shift 3
  answer=$(curl --silent --show-error --include --max-time 30 --write-out '\n%{http_code}' \
    --header 'Content-Type: application/json' --data "$json" "$@" "$STUB_URL$path" | tr -d '\r') ||
    fail "no answer from $STUB_URL. Is \`stepup-kit serve\` running?"
  local status=${answer##*$'\n'}
  [[ $status == "$expected" ]] || fail "POST $path answered $status, not $expected:"$'\n'"${answer%$'\n'*}"
}

# A string in the last answer's body. Tokens and ids have no escapes, so this needs no JSON parser.
field() {
  local pattern="\"$1\":\"([^\"]*)\""
  [[ $answer =~ $pattern ]] || fail "the answer has no \"$1\":"$'\n'"$answer"
  echo "${BASH_REMATCH[1]}"
}

# continue_with STATUS [CLAIMS]: sends a verification token for the current step, with these claims changed.
continue_with() {
  local status=$1 claims=${2:-'{}'} path=/v1/session/stepup/continue verification proof

  post 200 /_stub/verification-tokens "{\"challenge\": \"$challenge\", \"claims\": $claims}"
  verification=$(field verification_token)

  post 200 /_stub/proofs "{\"session_id\": \"$session\", \"url\": \"$path\", \"challenge_token\": \"$challenge\"}"
  proof=$(field proof)

  post "$status" "$path" "{\"challenge_token\": \"$challenge\", \"verification_token\": \"$verification\"}" \
    --header "Authorization: Bearer $access" --header "DPoP: $proof"
}

echo "1. Sign a new user in"
post 200 /_stub/sessions '{}'
session=$(field session_id)
access=$(field access_token)
refresh=$(field refresh_token)

echo "2. Ask for transfer:write"
post 200 /v1/session/stepup/request '{"scope": "transfer:write"}' --header "Authorization: Bearer $access"
challenge=$(field challenge_token)

echo "3. Pass kyc_review"
continue_with 200
challenge=$(field challenge_token) # each step spends the challenge token, and returns the next

echo "4. Try manager_approval while it is still pending"
continue_with 400 '{"status": "pending"}'
code=$(field code)
[[ $code == step_not_completed ]] || fail "the refusal is $code, not step_not_completed."
echo "   $code"
grep -i '^X-Stub-Reason:' <<<"$answer" | sed 's/^/   /' || fail "the refusal has no reason."

echo "5. Pass manager_approval, since a refusal spends nothing"
continue_with 200
challenge=$(field challenge_token)

echo "6. Redeem the challenge for an access token with the scope"
post 200 /_stub/proofs "{\"session_id\": \"$session\", \"url\": \"/v1/session/refresh\"}"
proof=$(field proof)
post 200 /v1/session/refresh "{\"step_up_token\": \"$challenge\"}" \
  --header "X-Refresh-Token: $refresh" --header "DPoP: $proof"
access=$(field access_token)
echo "   $access"

echo "Done. Each call is in the journal at $STUB_URL/_stub/"
