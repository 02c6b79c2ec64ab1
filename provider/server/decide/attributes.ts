/** Asks the planner what differs, after reading the server in the cheapest way that is enough. */

import { type Attribute, attributeIn } from "../../plan/attribute-id";
import type { LiveState } from "../../plan/attribute-table";
import { isOfDiskRule } from "../../plan/disk-rules/model";
import { isByNumber, mayBeSecondName, profileChoice, refuseNumber } from "../../plan/registry/choices";
import { awaitingLogin } from "../../plan/password-checks";
import { expandPatterns } from "../../plan/patterns/expand";
import { namedBy } from "../../plan/patterns/reach";
import { explainRejection } from "../../plan/registry/explain";
import type { Registry } from "../../plan/registry/model";
import { exportTargets, isStorage } from "../../plan/rules/components";
import { isFreeText } from "../../plan/rules/values";
import type { Storage } from "../../plan/storage/drives";
import type { Change, Declaration, Plan } from "../../plan/types";
import { planWholeFile } from "../../plan/whole-file";
import { isManagerComponent } from "../../redfish/registry";
import { type SharedFile, triggersOf } from "../../spec/spec";
import type { Situation } from "../permit";
import { isAfterUpdate, sentIn } from "../record";
import { notesOf, planFor, type ServerPlan } from "../server-plan";
import { isExported, need, type Values } from "../snapshot";
import { owedBy } from "./drops/owed";
import { settingsOf } from "./earlier-values";
import { lockdownAmong } from "./locked";
import { areWritable, isStraightforward, settlesComparison } from "./plain-reads";
import { loginToPlanFor } from "./read-only";
import { planWithReturning } from "./returning";

export function valuesOf(now: Situation): Values {
  const { spec, snapshot, record } = now;
  // A GET can lag behind a job. Only of our own import do we know what it must show.
  const isAfterOthers = [...snapshot.jobs.keys()].some((id) => id !== record.run.imports.at(-1)?.job?.id);
  const isQuick = spec.options.read === "attributes" && !isAfterOthers && !isAfterUpdate(record);
  const values = snapshot.values ?? needValues(now, isQuick ? "quick" : "export");
  if (values.unseen.length > 0) needExport(now);
  return values;
}

/** For what plain GETs do not settle. It returns only if an export was made, or cannot be. */
export function needExport(now: Situation): void {
  const { way = "quick" } = now.snapshot.values ?? {};
  if (way === "quick") needValues(now, "export");
}

/** Firmware or a certificate is a whole declaration. */
function hasNoSettings(now: Situation): boolean {
  const { firmware = {}, webCertificate } = now.spec.options;
  const hasStages = Object.keys(firmware).length > 0 || webCertificate !== undefined;
  return hasStages && settingsOf(now).length + owedBy(now).length === 0;
}

export function needValues(now: Situation, wanted: Values["way"]): never {
  const way = hasNoSettings(now) ? "gets" : wanted;
  if (now.record.run.hasPosted) return need({ kind: "values", way, settings: settingsOf(now) });
  const settings = [...settingsOf(now).filter(({ isDropped }) => !isDropped), ...owedBy(now)];
  return need({ kind: "values", way, settings, also: now.permit.dropped.filter(({ fqdd }) => !isStorage(fqdd)) });
}

export function hasNews({ changes, problems, drift }: Plan): boolean {
  return changes.length + problems.length + drift.length > 0;
}

/** A shared file is imported once. What remains after it goes as ordinary changes. */
export function fileToImport({ spec, record }: Situation): SharedFile | undefined {
  const isImported = record.run.imports.some(({ operation }) => operation === undefined || "share" in operation.source);
  return isImported ? undefined : spec.file;
}

/** @param file The shared file, when it is about to be imported whole. */
export function compare(now: Situation, file?: SharedFile): Plan {
  const { spec, record, permit } = now;
  const { live, way, isHandedOver } = valuesOf(now);
  const plan = askPlanner(now, file);
  if (way === "quick" && (!settlesComparison(plan, live) || (spec.file && hasNews(plan)))) needExport(now);
  // A plan that destroys data must come from the provider's own export, not from the program's.
  if (isHandedOver && plan.changes.some(({ destroys }) => destroys)) needValues(now, "export");
  // To suggest the right component for an unknown name, the export must hold the other components too.
  const mayWiden = way === "export" && permit.may !== "read" && !record.run.hasPosted && !valuesOf(now).obstacle;
  const isNarrow = (): boolean => !exportTargets(spec.declaration.settings.map(({ fqdd }) => fqdd)).includes("ALL");
  if (mayWiden && plan.problems.some(({ kind }) => kind === "unknown") && isNarrow()) needValues(now, "wholeExport");
  return plan;
}

/** The same with the server's registries, which are read only if something is to change that they describe. */
export function compareWithRegistries(now: Situation, file?: SharedFile): Plan {
  const outline = compare(now, file);
  if (file !== undefined || now.permit.may === "read") return outline;
  const plan = withRegistries(now, outline);
  if (valuesOf(now).way === "quick" && hasNews(plan) && !mayChangeByGet(now, plan)) needExport(now);
  return plan;
}

/** The iDRAC preview job must then accept the changes too. It may do so where the iDRAC would refuse their import. */
function mayChangeByGet(now: Situation, plan: Plan): boolean {
  const values = valuesOf(now);
  const isPlain = settlesComparison(plan, values.live) && isStraightforward(plan);
  const mayBeRefused = lockdownAmong(values) === "Enabled" || now.snapshot.queue?.isBusy === true;
  return isPlain && !mayBeRefused && areWritable(plan.changes, registriesOf(now, plan.changes));
}

export function withRegistries(now: Situation, plan = askPlanner(now)): Plan {
  const { live } = valuesOf(now);
  const changed = plan.changes.filter(
    (change) => change.kind === "setting" && (!isManagerComponent(change.fqdd) || mayBeMisspelt(change, live)),
  );
  const blocked = plan.problems
    .filter(({ kind }) => kind === "unknown" || kind === "locked")
    .map(({ key }) => attributeIn(key))
    .filter(({ fqdd }) => !isManagerComponent(fqdd));
  const shown = [...changed, ...blocked].filter(({ fqdd }) => live.has(fqdd));
  const registry = registriesOf(now, shown);
  return registry.size === 0 ? plan : askPlanner(now, undefined, registry);
}

/** The manager's registry has megabytes, and all that it adds to a plan is spelling. The export shows most of that. */
function mayBeMisspelt({ fqdd, name, to, secret }: Change, live: LiveState): boolean {
  const isWord = !secret && /[a-z]/i.test(to) && !isFreeText(name, to);
  return isWord && !live.of(fqdd).some(({ value }) => value === to);
}

/** A registry says nothing of use about an action or a new disk. */
export function mayBeDefined({ kind }: Change): boolean {
  return kind === "setting" || kind === "writeOnly";
}

/** For each rejected change, the sentences that the registry adds to the iDRAC's own reason. */
export function adviceOn(now: Situation, rejected: readonly Change[]): Map<Change, string> {
  const settings = rejected.filter(mayBeDefined);
  const [registry, { live }] = [registriesOf(now, settings), valuesOf(now)];
  return new Map(settings.map((change) => [change, explainRejection(registry, live, { ...change, value: change.to })]));
}

export function registriesOf({ snapshot: { registries } }: Situation, attributes: readonly Attribute[]): Registry {
  const fqdds = [...new Set(attributes.map(({ fqdd }) => fqdd))];
  const unread = fqdds.filter((fqdd) => !registries.has(fqdd));
  if (unread.length > 0) need({ kind: "registries", fqdds: unread });
  return new Map([...registries].flatMap(([fqdd, own]) => (own && fqdds.includes(fqdd) ? [[fqdd, own] as const] : [])));
}

/** A decision starts again after each read, and a whole profile takes long to plan. So each answer is kept. */
const answers = new WeakMap<Values, { question: readonly unknown[]; plan: Plan }[]>();

export function askPlanner(now: Situation, file?: SharedFile, registry?: Registry): Plan {
  const { spec, snapshot, record } = now;
  const { history, legacies, secretKeys, importsAhead, returning = [] } = record;
  const [{ machine }, login] = [snapshot, loginToPlanFor(now)];
  const values = valuesOf(now);
  const importIds = record.run.importIds?.filter((id) => !importsAhead?.includes(id));
  const { begunAccounts, loggedIn } = record.run;
  const ofRun = { importIds, sentInRun: sentIn(record), begunAccounts, loggedIn };
  const facts = { machine, login, legacies, updates: now.updates, ...ofRun };
  const question = [spec, file, history, JSON.stringify([facts, secretKeys, returning, [...(registry?.keys() ?? [])]])];
  const asked = answers.get(values) ?? [];
  const known = asked.find((each) => each.question.every((part, position) => part === question[position]));
  if (known !== undefined) return known.plan;

  const { options, terms } = spec;
  const declaration = withProfileChoices(now, expandPatterns(spec.declaration, values));
  const policy = { ...options, fromShare: spec.file !== undefined };
  const [storage, triggers] = [storageFor(now), triggersOf(spec)];
  const request = { ...values, ...facts, declaration, terms, history, registry, policy, triggers, storage };
  const found = file === undefined ? planWithReturning(request, returning) : planWholeFile(request);
  const changes = hideReplacedSecrets(found.changes, secretKeys);
  const numbers = changes.filter((change) => isByNumber(change) && registriesOf(now, [change]).size === 0);
  const plan = { ...found, changes, problems: [...found.problems, ...numbers.map(refuseNumber)] };
  answers.set(values, [...asked, { question, plan }]);
  return plan;
}

/** The drives are read only where a disk rule is to be judged. */
function storageFor(now: Situation): Storage | undefined {
  const { unseen } = valuesOf(now);
  if (!now.spec.declaration.settings.some((entry) => isOfDiskRule(entry) && !unseen.includes(entry))) return undefined;
  const storage = now.snapshot.storage ?? need({ kind: "storage" });
  return storage === "none" ? { controllers: [], drives: [], volumes: [] } : storage;
}

/** Puts the profile's name in place of a choice's second name, before any check looks at the value. */
function withProfileChoices(now: Situation, declaration: Declaration): Declaration {
  const { live, unexported } = valuesOf(now);
  const doubtful = declaration.settings.flatMap((entry) => {
    const { fqdd, name } = entry;
    const shown = live.get(fqdd, live.spellingOf(fqdd, name) ?? name) ?? unexported?.get(fqdd, name);
    const named = shown && shown.value !== entry.value ? { ...entry, name: shown.name } : undefined;
    return named && shown && mayBeSecondName(named, shown.value) ? { ...named, entry, shown: shown.value } : [];
  });
  if (doubtful.length === 0) return declaration;
  const registry = registriesOf(now, doubtful);
  const choices = new Map(doubtful.map((each) => [each.entry, profileChoice(registry, each, each.shown)]));
  const settings = declaration.settings.map((entry) => {
    const value = choices.get(entry);
    return value === undefined ? entry : { ...entry, value };
  });
  return { ...declaration, settings };
}

/** Marks as secret each change that may replace a value that was given as a Pulumi secret. */
function hideReplacedSecrets(changes: Change[], secretKeys: readonly string[] | undefined): Change[] {
  if (secretKeys === undefined) return changes;
  const wasSecret = namedBy(secretKeys);
  return changes.map((change) => (wasSecret(change) ? { ...change, secret: true } : change));
}

/** What the planner found, before the iDRAC is asked about it. */
export function outlineOf(now: Situation, plan: Plan): ServerPlan {
  const [{ machine, values }, { permit }] = [now.snapshot, now];
  const { problems, verdicts } = plan;
  const checked = values && plan.changes.length > 0 ? awaitingLogin(plan, values.live) : [];
  const unverifiable = plan.unverifiable.filter((key) => !checked.includes(key));
  const foresees = permit.may === "preview" && plan.changes.length > 0;
  const changes = foresees ? [...plan.changes, ...plan.foreseen] : plan.changes;
  const own = plan.notes.filter(({ kind }) => kind !== "nothingDeclared" || !hasNoSettings(now));
  const notes = [...own, ...plan.drift.map((each) => ({ ...each, kind: "drift" as const }))];
  return planFor(machine.host, { machine, changes, problems, notes, verdicts, unverifiable });
}

/** Nothing is left to import. */
export function finished(now: Situation, plan: Pick<Plan, "history" | "drift">): Partial<ServerPlan> {
  const { spec, snapshot, record } = now;
  const { endedJob } = record.run;
  const isByGet = record.run.hasPosted && snapshot.values !== undefined && !isExported(snapshot.values);
  const notes = [
    ...(endedJob ? notesOf("jobEnded", `job ${endedJob} has ended since the last run; up records that`) : []),
    ...(isByGet ? notesOf("readByGet", "") : []),
  ];
  const declaration = snapshot.values ? expandPatterns(spec.declaration, snapshot.values) : spec.declaration;
  return {
    notes,
    events: [
      { kind: "finished", history: plan.history, spec: { ...spec, declaration }, isMatch: plan.drift.length === 0 },
    ],
  };
}
