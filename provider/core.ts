/** All that the command line uses of the provider. Every command loads it, so nothing here may be slow to load. */
export { causeOf, fileToReplace, readProfileFile, writeFileAtomically } from "./files";
export { decodeText, evidentEncoding } from "./profile/decode";
export { isDoubtful } from "./profile/doubtful";
export { allComponents, type Component, type Profile, type ProfileFormat, type Setting } from "./profile/model";
export { naturalOrder } from "./profile/natural-order";
export { serializeProfile } from "./profile/serialize";
export {
  accountField,
  argumentOf,
  isRights,
  OTHER_ACCOUNTS,
  pathInAccounts,
  PRIVILEGES,
  showsEveryAccount,
  slotOf,
  userSlots,
} from "./plan/accounts";
export * from "./plan/attribute-id";
export { AttributeTable, type LiveState, liveStateOf } from "./plan/attribute-table";
export * from "./plan/certificate/facts";
export { declare } from "./plan/declaration";
export { count, describeChange, firstFew, showValue } from "./plan/describe";
export { devicesFor, followsIdrac, keyFor, kindOf, lastingName } from "./plan/firmware/devices";
export { type Device, type FirmwareEntry } from "./plan/firmware/model";
export { compareVersions, isMet, isUnknownVersion } from "./plan/firmware/versions";
export { isCloneFile } from "./plan/layers";
export { ignoredBy, namedAmong } from "./plan/other-names";
export { storedPassword } from "./plan/password-hashes";
export { makePlan } from "./plan/planner";
export { HIDDEN, printable, Redactor, secretsInside, secretValues } from "./plan/redaction";
export { allowedValues, barriersTo, describeBarriers } from "./plan/registry/explain";
export { type ComponentRegistry, type Definition, type Registry } from "./plan/registry/model";
export { expandPatterns } from "./plan/patterns/expand";
export { isPattern } from "./plan/patterns/glob";
export { underPatterns } from "./plan/patterns/reach";
export { resolveSettings } from "./plan/resolve";
export { likeComponents, rightForms } from "./plan/right-form";
export { isNetwork, isStaticAddress, switchesBasicOff, userField } from "./plan/rules/access";
export { actionOf, createsDisk, destroyedBy, isIdle } from "./plan/rules/actions";
export { mayStopBoot } from "./plan/rules/boot";
export * from "./plan/rules/components";
export { revealedByAny } from "./plan/rules/dependencies";
export { flawInForm } from "./plan/rules/forms";
export {
  holdsSecret,
  isHash,
  isMask,
  isSecretSetting,
  type PlaceholderKind,
  placeholderKindOf,
  secrecyOf,
} from "./plan/rules/secrets";
export * from "./plan/rules/server-specific";
export { isTemplate, templateTagIn } from "./plan/rules/templates";
export { isKeyword, isRepeated, listItems, normalForm, sameValue } from "./plan/rules/values";
export { profileSpelling, translate, translated } from "./plan/spelling";
export { changeOf } from "./plan/step";
export { isJudgedByBootList } from "./plan/steps/boot-order";
export { describeGap } from "./plan/steps/unexported";
export { disksReached } from "./plan/storage/data-loss";
export { type Storage as ShownStorage } from "./plan/storage/drives";
export { describeDisk } from "./plan/storage/layout";
export { didYouMean, nearMatch } from "./plan/suggest";
export { ARGUMENTS, type Terms } from "./plan/terms";
export * from "./plan/types";
export { bareHostname, hostKey, lastSegment, originOf, SERVICE_ROOT } from "./redfish/address";
export { waysAround } from "./redfish/blockers";
export { clearPendingValues, clearQueue, readPendingValues, removeJobs } from "./redfish/clear-jobs";
export { readAttributes } from "./redfish/attributes";
export { type Connection, credentialsOf } from "./redfish/connection";
export { connectSecurely, isFingerprint, normalFingerprint } from "./redfish/connector";
export { type Idrac, NO_REDFISH, readSystem } from "./redfish/discovery";
export { readStorage } from "./redfish/drives";
export { IdracError, isKind, messageOf, withLines } from "./redfish/errors";
export { INVENTORY, readInventory, UPDATE_SERVICE } from "./redfish/firmware/inventory";
export { isUpdateJob, standingOf } from "./redfish/firmware/jobs";
export { readRoutes } from "./redfish/firmware/routes";
export { readSystemId } from "./redfish/firmware/system-id";
export {
  describeJob,
  forecastOf,
  hasSucceeded,
  isConfigurationJob,
  isFinished,
  isImport,
  type Job,
  readJob,
} from "./redfish/job";
export { at, linkAt, listAt, parseJson, textAt } from "./redfish/json";
export { type Traffic } from "./redfish/link";
export { glanceAtLockdown } from "./redfish/lockdown";
export { type BeforePost } from "./redfish/lost-request";
export { describeMessage, isLockdown, nextStepFor } from "./redfish/messages";
export { powerOff, powerOn, readPower } from "./redfish/power";
export { DeniedError } from "./redfish/privileges";
export { readQueue, unfinishedJobs } from "./redfish/queue";
export { listRegistries, NETWORK_REGISTRY, readRegistry } from "./redfish/registry";
export * from "./redfish/remedies";
export { awaitGoingDown, awaitLifecycleController, awaitReady, readLifetime, restartIdrac } from "./redfish/restart";
export { exportLocally, preview } from "./redfish/scp";
export { mayBeSecret } from "./redfish/scrub";
export { beforeShutdown } from "./redfish/shutdown";
export { ejectImage, findDrive, type IsoImage, mountImage } from "./redfish/virtual-media";
export { offers, readCertificateActions } from "./redfish/web-certificate";
export { type Reply } from "./redfish/transport";
export { type ExportChoices, secretsOfSpec, type Spec } from "./spec/spec";
export { describeImage, isUrl } from "./spec/image";
export { isTree, type Tree } from "./spec/tree";
export { type SpecMaker, specMaker } from "./input/server-spec";
export { isIdracAddress, isPasswordHeading } from "./input/hosts/headings";
export { writeCsv } from "./input/hosts/csv";
export {
  columnIn,
  type HostList,
  isServerFile,
  type ListedHost,
  readHostList,
  writeHostList,
} from "./input/hosts/list";
export { Sources } from "./input/sources";
export { parseServerFile, readServerFile, ServerFileError } from "./input/file/lazy";
export * from "./input/file/model";
export { exportProfile, unlistedChoices } from "./server/backup";
export { armBoot, type BootDevice, type FirstBoot, readFirstBoot } from "./server/boot-once";
export { decide } from "./server/decide";
export { look } from "./server/look";
export { permitFor } from "./server/permit";
export { blocksExports, parseExport, readTargets } from "./server/read/observe";
export { emptySnapshot, read } from "./server/read/read";
export { type Server, withServer } from "./server/server";
export { type ServerPlan } from "./server/server-plan";
export { type Visit } from "./server/visit";
export { inlineCode } from "./report/code";
export { type LogLine } from "./report/log";
