import { refuse, verifier } from "../stepup";

export async function POST(request: Request) {
  try {
    const { scope_requested, identifiers } = await verifier.verifyHook(request);
    if (scope_requested !== "card:reveal") return Response.json({ status: "block" });
    const hasPhone = identifiers.some(({ type }) => type === "phone_number");
    const keys = ["card_pin", hasPhone ? "verify_sms" : "verify_email"];
    const steps = keys.map((key, index) => ({ order: index + 1, key, expiration_duration: 300 }));
    return Response.json({ status: "review", steps, grant_mode: "single-use", granted_for: 60 });
  } catch (error) {
    return refuse(error);
  }
}
