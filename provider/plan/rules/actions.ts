import { isFreeText } from "./values";

/** A command in the form of an attribute. The device uses its value up, so it is sent once and its return is no drift. */
export interface ActionRule {
  /** Matched without regard to case, so that no spelling passes a safety check unseen. */
  readonly name: RegExp;
  /** Lower-case values that do nothing. The empty value always does nothing. */
  readonly idle: readonly string[];
  /** When given, the rule covers only these values. */
  readonly only?: RegExp;
  /** What is lost, completing "destroys …". Needs `allowDataLoss`. */
  readonly destroys?: string;
  /** Restarts the host although its component usually does not. */
  readonly restarts?: boolean;
  /** It has no idle value of its own: whichever value the server shows does nothing. */
  readonly idleAsShown?: boolean;
  /** An export shows it while it is armed, and its idle value disarms it. So a declared idle value is compared. */
  readonly showsArmed?: boolean;
  /** Some firmware goes on showing it. Any other value but an idle one then says that it is not in effect. */
  readonly mayStay?: boolean;
}

const OFF = ["false", "no", "none", "0", "disabled"];

const PERSISTENT_MEMORY = "the contents of persistent memory";

/** The first rule that matches decides. For a destructive rule, a value that is not known to be idle is live. */
const ACTIONS: readonly ActionRule[] = [
  { name: /^RAIDresetConfig$/, idle: OFF, destroys: "every virtual disk of the controller" },
  { name: /^RAIDforeignConfig$/, only: /^import$/, idle: [] },
  { name: /^RAIDforeignConfig$/, idle: ["ignore"], destroys: "the foreign configuration on the controller's disks" },
  { name: /^RAIDaction$/, idle: ["update"], destroys: "the virtual disk" },
  { name: /^RAIDinitOperation$/, idle: OFF, destroys: "the contents of the virtual disk" },
  { name: /^RAID(rekey|removeControllerKey)$/, idle: OFF, destroys: "the controller's encryption key" },
  { name: /^(Cryptographic ?Erase|\w*SecureErase)$/, idle: OFF, destroys: "the contents of the disk" },
  { name: /^(TpmCommand|Tpm2Hierarchy)$/, only: /clear/, idle: [], destroys: "the keys held in the TPM" },
  { name: /^(T[pc]mClear|T[pc]mBindingReset)$/, idle: OFF, destroys: "the keys held in the TPM" },
  { name: /^TcmCommand$/, only: /clear/, idle: [], destroys: "the keys held in the TPM" },
  { name: /^Sdpm(PreCondition|Sanitize|Erase|Clear)\w*$/, idle: [...OFF, "off"], destroys: PERSISTENT_MEMORY },
  {
    name: /#(LCWipe|SystemErase)$/,
    idle: [...OFF, "off"],
    destroys: "the Lifecycle Controller's logs, settings and stored firmware",
  },
  { name: /^SgxFactoryReset$/, idle: [...OFF, "off"], destroys: "the SGX keys, and what is sealed with them" },
  { name: /^NvdimmFactoryDefault\d*$/, idle: [...OFF, "nvdimmfactorydefaultdisable"], destroys: PERSISTENT_MEMORY },
  { name: /^Pm(SecureErase|OverwriteDimm)\w*$/, idle: [...OFF, "off"], destroys: PERSISTENT_MEMORY },
  {
    name: /^(PmMemoryMode|PmPersistentPercentage|PersistentMemoryType|NvdimmInterleaveSupport)$/,
    idle: [],
    idleAsShown: true,
    destroys: PERSISTENT_MEMORY,
  },
  { name: /^OSD\.\d+#(OSName|OSMediaName)$/, idle: [], destroys: "the installed operating system", restarts: true },
  { name: /^OSD\.\d+#/, idle: [], restarts: true },
  { name: /(^|#)RepositoryUpdate$/, idle: [], restarts: true },
  { name: /#BIOSRTDRequested$/, idle: OFF, restarts: true, showsArmed: true },
  { name: /^(TpmCommand|PowerCycleRequest|SysPrepClean|BlnkLeds)$/, idle: OFF, showsArmed: true },
  { name: /#(PowerConfigReset|SendTestAnnouncement|ChassisIdentifyDuration)$/, idle: OFF, showsArmed: true },
  { name: /#RotateHostKey$/, idle: ["done"] },
  { name: /^WorkloadProfile(Helper)?$/, idle: ["notavailable", "notconfigured", "writeonly"], mayStay: true },
  { name: /^ServerBoot\.\d+#FirstBootDevice$/, idle: ["normal"], showsArmed: true },
  { name: /^OneTime\w+$/, idle: ["disabled"], showsArmed: true },
  { name: /^(AuthorizeDeviceFirmware|VirtualMedia\.\d+#BootOnce)$/, only: /^enabled$/, idle: [] },
  { name: /^EpochUpdate$/, only: /random/, idle: [] },
  { name: /^(SetBootOrderDis\d*|SetBootOrderFqdd\d+|SetLegacyHddOrderFqdd\d+)$/, idle: [] },
  { name: /^SecurityCertificate\.\d+#Cert(Data|Type)$/, idle: [] },
].map((rule) => ({ ...rule, name: new RegExp(rule.name, "i") }));

const ANY_ACTION = new RegExp(ACTIONS.map((rule) => rule.name.source).join("|"), "i");

const keyword = (value: string): string => value.trim().toLowerCase();

/** Choices that say what they are, under any name: "MemoryTrainingOnce", "OneShot". "WriteOnly" stands for no value. */
const BY_VALUE: ActionRule = { name: /./, only: /once\b|one ?shot|^writeonly$/, idle: ["writeonly"] };

export function actionOf(name: string, value: string): ActionRule | undefined {
  const word = keyword(value);
  const named = ANY_ACTION.test(name)
    ? ACTIONS.find((rule) => rule.name.test(name) && (rule.only?.test(word) ?? true))
    : undefined;
  return named ?? (BY_VALUE.only?.test(word) && !isFreeText(name, value) ? BY_VALUE : undefined);
}

export function isIdle(rule: ActionRule, value: string): boolean {
  return keyword(value) === "" || rule.idle.includes(keyword(value));
}

/** What sending this value would destroy, if anything. */
export function destroyedBy(name: string, value: string): string | undefined {
  const rule = actionOf(name, value);
  return rule === undefined || isIdle(rule, value) ? undefined : rule.destroys;
}

/** A reset or a foreign clear. Beside declared disks, these only clear the way for them. */
export function isClearing({ name, value }: { name: string; value: string }): boolean {
  return /^RAID(resetConfig|foreignConfig)$/i.test(name) && destroyedBy(name, value) !== undefined;
}

/** Actions that make the host start once from another device, which is often an installer. */
const ONE_TIME_BOOT = /^(ServerBoot\.\d+#FirstBootDevice|OneTime\w+|VirtualMedia\.\d+#BootOnce|OSD\.\d+#\w+)$/i;

/** For a value that is planned as an action. While `BootOnce` is off, the first boot device is a setting. */
export function isOneTimeBoot(name: string, value: string): boolean {
  const rule = ONE_TIME_BOOT.test(name) ? actionOf(name, value) : undefined;
  return rule !== undefined && !isIdle(rule, value);
}

export function isFirmwareUpdate(name: string, value: string): boolean {
  return /(^|#)RepositoryUpdate$/i.test(name) && value.trim() !== "";
}

export function createsDisk(name: string, value: string): boolean {
  return keyword(name) === "raidaction" && keyword(value).startsWith("create");
}
