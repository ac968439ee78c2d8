import { cardNumberOf, increment } from "../bank";
import { refuse, verifier } from "../stepup";

const once = { spend: async (id: string, seconds: number) => (await increment(`spent:${id}`, seconds)) === 1 };

export async function POST(request: Request) {
  try {
    const { sub } = await verifier.verifyRequest(request, { scope: "card:reveal", once });
    return Response.json(await cardNumberOf(sub));
  } catch (error) {
    return refuse(error);
  }
}
