import { refuse, signer, verifier } from "../stepup";
import { checkPin } from "./check";

const forbid = (message: string) => Response.json({ message }, { status: 403 });

export async function POST(request: Request) {
  try {
    const challenge = await verifier.verifyChallengeToken(request.headers.get("Challenge") ?? "");
    const { sub, challenge_id, scope_requested, current_step } = challenge;
    if (scope_requested !== "card:reveal" || current_step !== "card_pin") return forbid("No PIN was asked for");
    const verdict = await checkPin(sub, await request.text());
    if (verdict !== "right") return forbid(verdict === "locked" ? "Too many tries. Wait an hour." : "Wrong PIN");
    return Response.json(await signer.sign({ userId: sub, challengeId: challenge_id, key: "card_pin" }));
  } catch (error) {
    return refuse(error);
  }
}
