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

/**
 * Abbreviations that stand for several places, or that Node reads without their summer time, with the zones that may
 * be meant. Node reads `BST` as Dhaka, and `EST` as Panama.
 */
const DOUBTFUL_ZONES = new Map([
  ["ACT", ["Australia/Adelaide", "Australia/Darwin", "Australia/Sydney", "America/Rio_Branco"]],
  ["AET", ["Australia/Sydney", "Australia/Brisbane"]],
  ["ART", ["America/Argentina/Buenos_Aires", "Africa/Cairo"]],
  ["AST", ["America/Halifax", "America/Puerto_Rico", "Asia/Riyadh", "America/Anchorage"]],
  ["BST", ["Europe/London", "Asia/Dhaka"]],
  ["CST", ["America/Chicago", "America/Mexico_City", "Asia/Shanghai"]],
  ["ECT", ["America/Guayaquil", "Europe/Paris"]],
  ["EST", ["America/New_York", "America/Panama", "Australia/Sydney"]],
  ["IST", ["Asia/Kolkata", "Europe/Dublin", "Asia/Jerusalem"]],
  ["MIT", ["Pacific/Marquesas", "Pacific/Apia"]],
  ["MST", ["America/Denver", "America/Phoenix", "Asia/Kuala_Lumpur"]],
  ["NST", ["America/St_Johns", "Pacific/Auckland"]],
  ["PRT", ["America/Puerto_Rico", "Europe/Lisbon"]],
  ["PST", ["America/Los_Angeles", "Asia/Manila", "Asia/Karachi"]],
  ["SST", ["Asia/Singapore", "Pacific/Pago_Pago", "Pacific/Guadalcanal"]],
  ["VST", ["Asia/Ho_Chi_Minh", "America/Caracas"]],
]);

/** For arguments only: a stored window keeps the meaning that it had. */
export function timeZoneProblem(timeZone: string): string | undefined {
  const meant = DOUBTFUL_ZONES.get(timeZone.toUpperCase())?.map((zone) => `"${zone}"`);
  if (meant !== undefined) {
    return `"${timeZone}" can mean several places, with different clocks. Write the name of your zone, such as ${meant.join(" or ")}`;
  }
  return isTimeZone(timeZone) ? undefined : 'must be an IANA time zone, such as "Europe/Berlin" or "UTC"';
}

function isTimeZone(timeZone: string): boolean {
  try {
    // Newer Node releases also take an offset, which knows no daylight saving.
    return /^[a-z]/i.test(new Intl.DateTimeFormat("en", { timeZone }).resolvedOptions().timeZone);
  } catch {
    return false;
  }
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
