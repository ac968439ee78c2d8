import { cardOf, once } from "../bank";
import { refuse, verifier } from "../stepup";

export async function POST(request: Request) {
  try {
    const { sub } = await verifier.verifyRequest(request, { scope: "card:reveal", once });
    return Response.json(cardOf(sub).number);
  } catch (error) {
    return refuse(error);
  }
}
