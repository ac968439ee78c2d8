import { checkPin } from "../bank";
import { refuse, signer, verifier } from "../stepup";

export async function POST(request: Request) {
  try {
    const { sub, challenge_id } = await verifier.verifyChallengeToken(request.headers.get("Challenge") ?? "");
    if (!checkPin(sub, await request.text())) return Response.json({ message: "Wrong PIN" }, { status: 403 });
    return Response.json(await signer.sign({ userId: sub, challengeId: challenge_id, key: "card_pin" }));
  } catch (error) {
    return refuse(error);
  }
}
