/** A command dressed as an attribute: an export does not read it back, so it is never drift. */
export interface ActionRule {
  /** Matched without regard to case, so that no spelling slips past a guard. */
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
  { name: /^TpmClear$/, idle: OFF, destroys: "the keys held in the TPM" },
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
  { name: /#BIOSRTDRequested$/, idle: OFF, restarts: true },
  { name: /^(TpmCommand|PowerCycleRequest|SysPrepClean|BlnkLeds)$/, idle: OFF },
  { name: /#(PowerConfigReset|SendTestAnnouncement|ChassisIdentifyDuration)$/, idle: OFF },
  { name: /#RotateHostKey$/, idle: ["done"] },
  { name: /^WorkloadProfile$/, idle: ["notavailable", "notconfigured"] },
  { name: /^ServerBoot\.\d+#FirstBootDevice$/, idle: ["normal"] },
  { name: /^ServerBoot\.\d+#BootOnce$/, idle: [] },
  { name: /^OneTime\w+$/, idle: ["disabled"] },
  { name: /^(SetBootOrderDis\d*|SetBootOrderFqdd\d+|SetLegacyHddOrderFqdd\d+)$/, idle: [] },
  { name: /^SecurityCertificate\.\d+#Cert(Data|Type)$/, idle: [] },
].map((rule) => ({ ...rule, name: new RegExp(rule.name, "i") }));

const ANY_ACTION = new RegExp(ACTIONS.map((rule) => rule.name.source).join("|"), "i");

const keyword = (value: string): string => value.trim().toLowerCase();

export function actionOf(name: string, value: string): ActionRule | undefined {
  if (!ANY_ACTION.test(name)) return undefined;
  return ACTIONS.find((rule) => rule.name.test(name) && (rule.only?.test(keyword(value)) ?? true));
}

export function isIdle(rule: ActionRule, value: string): boolean {
  return keyword(value) === "" || rule.idle.includes(keyword(value));
}

/** What sending this value would destroy, if anything. */
export function destroyedBy(name: string, value: string): string | undefined {
  const rule = actionOf(name, value);
  return rule === undefined || isIdle(rule, value) ? undefined : rule.destroys;
}

export function isFirmwareUpdate(name: string, value: string): boolean {
  return /(^|#)RepositoryUpdate$/i.test(name) && value.trim() !== "";
}

export function createsDisk(name: string, value: string): boolean {
  return keyword(name) === "raidaction" && keyword(value).startsWith("create");
}
