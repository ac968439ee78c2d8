import type { Stub } from "../../auth/stub.js";
import type { StubHandlers } from "../authenticate.js";
import { keySetHandlers } from "./key-sets.js";
import { loginHandlers } from "./login.js";
import { otpHandlers } from "./otp.js";
import { passkeyListHandlers } from "./passkey-list.js";
import { passkeyLoginHandlers } from "./passkey-login.js";
import { passkeyRegisterHandlers } from "./passkey-register.js";
import { passwordHandlers } from "./password.js";
import { sessionHandlers } from "./session.js";
import { sessionListHandlers } from "./session-list.js";
import { stepUpContinue } from "./stepup-continue.js";
import { stepUpRequest } from "./stepup-request.js";

export function createHandlers(stub: Stub): StubHandlers {
  return {
    ...loginHandlers(stub),
    ...sessionHandlers(stub),
    stepUpRequest: stepUpRequest(stub),
    stepUpContinue: stepUpContinue(stub),
    ...otpHandlers(stub),
    ...passkeyRegisterHandlers(stub),
    ...passkeyListHandlers(stub),
    ...passkeyLoginHandlers(stub),
    ...passwordHandlers(stub),
    ...sessionListHandlers(stub),
    ...keySetHandlers(stub),
  };
}
