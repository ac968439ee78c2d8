import type { Stub } from "../../auth/stub.js";
import type { StubHandlers } from "../authenticate.js";
import { keySetHandlers } from "./key-sets.js";
import { loginHandlers } from "./login.js";
import { otpHandlers } from "./otp.js";
import { passkeyHandlers } from "./passkeys.js";
import { sessionHandlers } from "./session.js";
import { stepUpContinue } from "./stepup-continue.js";
import { stepUpRequest } from "./stepup-request.js";

export function createHandlers(stub: Stub): StubHandlers {
  return {
    ...loginHandlers(stub),
    ...sessionHandlers(stub),
    stepUpRequest: stepUpRequest(stub),
    stepUpContinue: stepUpContinue(stub),
    ...otpHandlers(stub),
    ...passkeyHandlers(stub),
    ...keySetHandlers(stub),
  };
}
