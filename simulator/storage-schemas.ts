import { z } from "zod";
import { RAID_LEVELS, type DriveOptions } from "./storage-options";

const bay = z.int().nonnegative();

export const driveSchema = z
  .strictObject({
    bay,
    sizeGB: z.number().min(1),
    media: z.enum(["HDD", "SSD"]),
    protocol: z.enum(["SAS", "SATA", "NVMe"]),
    blockSize: z.literal([512, 4096]),
    state: z.enum(["Ready", "Non-RAID", "Foreign", "Failed", "Blocked"]),
    health: z.enum(["OK", "Warning", "Critical"]),
    spare: z.literal("Global"),
  } satisfies Record<keyof DriveOptions, z.ZodType>)
  .partial();

const level = z.enum(RAID_LEVELS);
export const controllerSchema = z.strictObject({
  fqdd: z
    .string()
    .regex(/^((RAID|NonRAID|BOSS|AHCI|PCIeExtender)\.[\w.-]+|CPU\.1)$/, "expected an FQDD such as RAID.SL.3-1")
    .optional(),
  levels: z.array(level).optional(),
  drives: z.array(driveSchema),
  virtualDisks: z
    .array(z.strictObject({ name: z.string().optional(), level, bays: z.array(bay), spares: z.array(bay).optional() }))
    .optional(),
});
