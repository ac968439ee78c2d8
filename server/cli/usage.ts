import { GENERATOR_USAGE } from "../../codegen/usage.js";

export const USAGE = `Usage:
  stepup-kit serve [options]      run the stub server
    --config FILE                 YAML or JSON; default: a demo configuration
    --watch                       reload that file at each save
    --port N                      default: 4020; 0 takes a free one
    --host ADDRESS                default: 127.0.0.1
    --https                       serve HTTPS with a certificate made for localhost
    --cert-name NAME              a further host or IP address for that certificate; repeatable
    --cert FILE --key FILE        serve HTTPS with your own certificate
    --public-url URL              the URL that clients use, behind a proxy or a mapped port
    --issuer ISS                  the iss of access tokens, whatever name the stub is called by
    --store redis://HOST:PORT     share all state with other replicas
    --control-token TOKEN         the bearer token that /_stub/ requires
    --quiet                       log no requests

${GENERATOR_USAGE}

  stepup-kit verify [options]     compare a server's answers with the stub's; the password is STEPUP_KIT_PASSWORD
    --base-url URL                your test app; there is no default
    --identifier EMAIL            a test user
    --scope SCOPE                 one that begins with two custom steps
    --key FILE                    the app's RSA private key: PEM, DER, JWK or keygen's line
    --kid KID                     its id at the app's jwks_url; default: the JWK's own, or its thumbprint
    --json                        print the report as JSON

  stepup-kit init [FILE]          write a starter configuration; default: stub.yaml
  stepup-kit keygen               print a private key for the backend's signer, on one line
  stepup-kit config FILE          check a configuration and print it resolved, as JSON

Each option is also a variable: STEPUP_KIT_CONTROL_TOKEN for --control-token, STEPUP_KIT_HTTPS=true for --https.`;

/** The command line is wrong. */
export class UsageError extends Error {
  override name = "UsageError";
}
