// Stands in for your database.
const tries = new Map<string, number>();
const spent = new Set<string>();

export const cardOf = (userId: string) => ({ userId, number: "4242 4242 4242 4242", pin: "2468" });

export function checkPin(userId: string, pin: string): boolean {
  const count = (tries.get(userId) ?? 0) + 1;
  const passed = count <= 3 && pin === cardOf(userId).pin;
  tries.set(userId, passed ? 0 : count);
  return passed;
}

export const once = { spend: (id: string) => !spent.has(id) && Boolean(spent.add(id)) };
