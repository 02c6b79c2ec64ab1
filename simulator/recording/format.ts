import { readFileSync } from "node:fs";
import { z } from "zod";

export const RECORDING_FORMAT = "pulumi-idrac recording";

const resource = z.record(z.string(), z.unknown());

const checkSchema = z.object({
  id: z.string(),
  assumption: z.string(),
  result: z.enum(["held", "differs", "not testable"]),
  detail: z.string(),
  seconds: z.number(),
});

const recordingSchema = z.object({
  format: z.literal(RECORDING_FORMAT),
  version: z.literal(1, "it was made by a newer release of pulumi-idrac"),
  madeBy: z.string(),
  note: z.string().optional(),
  generation: z.literal([8, 9, 10]),
  firmwareVersion: z.string(),
  checks: z.array(checkSchema),
  /** Seconds, by kind of work. */
  timings: z.record(z.string(), z.number()),
  /** The simulator's switches, as the server had them. */
  behaviour: resource,
  /** A Default export as XML. Absent when the server gave none. */
  profile: z.string().optional(),
  replies: z.object({
    root: resource.optional(),
    manager: resource.optional(),
    system: resource.optional(),
    /** One member of the job queue. */
    job: resource.optional(),
    /** With `firmware`, only to be read: the simulator does not serve these two. */
    updateService: resource.optional(),
    /** The BIOS's entry in the firmware inventory. Another device's can hold a MAC address or a serial number. */
    firmware: resource.optional(),
    /** Finished ones. */
    tasks: z.array(resource),
    /** The HTTP status of a Task that is still running. */
    runningStatus: z.int().min(200).max(299).optional(),
    /** Where the `Location` of a new job points. */
    taskCollection: z
      .string()
      .regex(/^[\w/]+$/)
      .optional(),
    /** Paths that answered 404. */
    missing: z.array(z.string()),
  }),
});

/** What `pulumi-idrac selftest` writes. */
export type Recording = z.infer<typeof recordingSchema>;
export type RecordedCheck = z.infer<typeof checkSchema>;

export function readRecording(path: string): Recording {
  const nextStep = "Give a file that pulumi-idrac selftest wrote.";
  let json: unknown;
  try {
    json = JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, ""));
  } catch (cause) {
    const reason = (cause as NodeJS.ErrnoException).code ?? "it is not JSON";
    throw new Error(`The recording ${path} cannot be read (${reason}). ${nextStep}`, { cause });
  }
  const { data, error } = recordingSchema.safeParse(json);
  if (data !== undefined) return data;
  const [issue] = error.issues;
  throw new Error(`${path} is not a recording (${issue?.path.join(".")}: ${issue?.message}). ${nextStep}`);
}
