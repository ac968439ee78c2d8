import type { Handlers } from "../../../generated/control/server.js";

export type ControlHandlers = Handlers<{ controlToken: true }>;
