// Times are in UTC, as in the stub's log.

export const timeOfDay = (iso) => iso.slice(11, 19);

export const dateAndTime = (iso) => `${iso.slice(0, 10)} ${timeOfDay(iso)} UTC`;

export function timeLeft(until, now) {
  const seconds = Math.ceil((Date.parse(until) - Date.parse(now)) / 1000);
  if (seconds <= 0) return "expired";
  const minutes = Math.floor(seconds / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min left`;
  return `${minutes}:${String(seconds % 60).padStart(2, "0")} left`;
}
