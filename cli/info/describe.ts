import { describeLastDay } from "../certificate";
import { driveLines } from "./drives";
import type { Machine, Report } from "./examine";
import type { VirtualDisk } from "./storage";

type Row = readonly [label: string, values: readonly string[]];

export function describe({ host, fingerprint, certificate, trusted, redfish, machine }: Report): string[] {
  const rows: Row[] = [
    ["Host", [host]],
    ["Fingerprint", fingerprint === undefined ? [] : [fingerprint]],
    ["Certificate", trusted === undefined ? [] : [trusted ? "accepted" : "not trusted, so no credentials were sent"]],
    ["Issuer", certificate ? [certificate.issuer] : []],
    ["Last day", certificate ? [describeLastDay(certificate)] : []],
    ["Redfish", [redfish === null ? "not asked" : redfish ? "answers" : "does not answer"]],
    ...(machine === undefined ? [] : machineRows(machine)),
  ];
  return rows.flatMap(([label, values]) => values.map((value, row) => (row === 0 ? label : "").padEnd(16) + value));
}

function machineRows(machine: Machine): Row[] {
  const { blockingJobs, jobAdvice, allowedValues } = machine;
  const jobs = blockingJobs?.map(({ id, name, state, message }) => `${id} "${name}" (${state}) ${message}`.trim());
  return [
    ["Model", [machine.model]],
    ["Service tag", [machine.serviceTag]],
    ["Power", [machine.powerState ?? "not reported"]],
    ["Firmware", [`${machine.firmwareVersion} (iDRAC${machine.generation})`]],
    ["Readiness", [machine.readiness ?? "not reported"]],
    ["Blocking jobs", jobs?.length === 0 ? ["none"] : (jobs ?? ["not reported"])],
    ["Next step", jobAdvice === undefined ? [] : [jobAdvice]],
    ...storageRows(machine),
    ["Drives", driveRows(machine)],
    ...Object.entries(allowedValues).map(([action, allowed]): Row => {
      const lists = Object.entries(allowed).map(([parameter, values]) => `${parameter}: ${values.join(", ")}`);
      return [`Allowed ${action}`, lists.length === 0 ? ["not listed"] : lists];
    }),
  ];
}

function storageRows({ storage, storageError }: Machine): Row[] {
  if (!storage) return [["Storage", storageError === undefined ? [] : [`not read: ${storageError}`]]];
  const orNone = (lines: readonly string[]): readonly string[] => (lines.length === 0 ? ["none"] : lines);
  return [
    ["Controllers", orNone(storage.controllers)],
    ["Virtual disks", orNone(storage.virtualDisks.flatMap(virtualDiskLines))],
    ["Free disks", orNone(storage.freeDisks)],
    ["Other disks", storage.otherDisks.map(({ fqdd, state }) => `${fqdd} (${state})`)],
  ];
}

function driveRows({ drives, drivesError }: Machine): string[] {
  if (!drives) return drivesError === undefined ? [] : [`not read: ${drivesError}`];
  return drives.length === 0 ? ["none"] : driveLines(drives);
}

function virtualDiskLines({ fqdd, name, level, size, members }: VirtualDisk): string[] {
  const facts = [name && `"${name}"`, level, size && `${Math.round(size / 1e9)} GB`].filter(Boolean).join(", ");
  return [facts === "" ? fqdd : `${fqdd} (${facts})`, ...members.map((member) => `  ${member}`)];
}
