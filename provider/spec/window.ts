const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"] as const;

/** When hosts may restart, by the wall clock of one place. */
export interface RestartWindow {
  /** `HH:MM`, included. */
  readonly from: string;
  /** `HH:MM`, excluded. Earlier than `from` means the next day. */
  readonly to: string;
  readonly timeZone: string;
  /** The days on which the window opens. Default: every day. */
  readonly days?: readonly string[];
}

/** The wall clock decides, so a change to or from daylight saving time makes that night's window shorter or longer. */
export function isWindowOpen({ from, to, timeZone, days = DAYS }: RestartWindow, now = new Date()): boolean {
  const format = { timeZone, weekday: "short", hour: "2-digit", minute: "2-digit", hourCycle: "h23" } as const;
  const parts = new Intl.DateTimeFormat("en-US", format).formatToParts(now);
  const part = (type: string): string => parts.find((each) => each.type === type)?.value ?? "";
  const today = part("weekday");
  const yesterday = DAYS.at(DAYS.findIndex((day) => day === today) - 1) ?? "";
  const time = minutesOf(`${part("hour")}:${part("minute")}`);
  const [opens, closes] = [minutesOf(from), minutesOf(to)];
  if (opens < closes) return days.includes(today) && time >= opens && time < closes;
  return (days.includes(today) && time >= opens) || (days.includes(yesterday) && time < closes);
}

function minutesOf(time: string): number {
  const [hours = 0, minutes = 0] = time.split(":").map(Number);
  return hours * 60 + minutes;
}

export function describeWindow({ from, to, timeZone, days }: RestartWindow): string {
  return `${from} to ${to} ${timeZone}${days === undefined ? "" : `, ${days.join(", ")}`}`;
}
