import { signer } from "../stepup";

export const GET = () => Response.json(signer.jwks);
