/** Message texts by id. `%1` and `%2` are arguments. Where Dell's wording is unpublished, the text is ours. */
const TEXTS: Readonly<Record<string, string>> = {
  SYS031: "Updating component configuration.",
  SYS032: "Staged component configuration is complete.",
  SYS033: "Staged component configuration completed with errors.",
  SYS041: "Unable to apply some component configuration values.",
  SYS043: "Successfully exported Server Configuration Profile",
  SYS044: "Unable to export one or more component configurations.",
  SYS045: "Unable to copy the Server Configuration Profile to the network share.",
  SYS046: "Unable to import the Server Configuration Profile from the network share.",
  SYS047: "Input file for import configuration is not compliant with the configuration schema.",
  SYS050: "The components of the input file are not nested correctly.",
  SYS051: "The system could not be shut down within the specified time.",
  SYS053: "Successfully imported and applied Server Configuration Profile.",
  SYS054: "No configuration changes requiring a system restart need to be applied.",
  SYS055: "Import of Server Configuration Profile operation completed with errors.",
  SYS056: "Waiting for the system to shut down.",
  SYS057: "Exporting Server Configuration Profile.",
  SYS058: "Applying configuration changes.",
  SYS067: "Unable to complete application of configuration profile values.",
  SYS068: "Configuration changes that require system reboot were not applied.",
  SUP029: "The catalog has no update that applies to this server.",
  SYS069: "No changes were applied since the current component configuration matched the requested configuration.",
  SYS071: "Server Configuration Profile export operation timed-out.",
  SYS072: "Server Configuration Profile import operation timed-out.",
  SYS074: "Unable to apply configuration changes because another configuration job is in progress.",
  SYS075: "Unable to find the Server Configuration Profile on the network share.",
  SYS076: "Invalid or unsupported component specified in the input configuration profile.",
  SYS077: "Unable to preview because the file is not on the network share.",
  SYS078: "Unable to preview because the network share cannot be read.",
  SYS079:
    "The Preview operation indicates the input file for Server Configuration Profile is not compliant with the configuration profile schema.",
  SYS080:
    "Preview of Server Configuration Profile import operation indicated that no configuration changes will be successful.",
  SYS081: "Successfully previewed Server Configuration Profile import operation.",
  SYS082:
    "Completed the preview of Server Configuration Profile import operation. Some changes specified in the configuration profile will not be successfully applied in an import operation.",
  SYS087: "A system reboot will occur when the previewed configuration XML file is imported to the system.",
  SYS088: "Estimated time for applying configuration changes is %1 seconds.",
  SYS090: "Unable to import a file that holds a DOCTYPE.",
  SYS171:
    "Unable to successfully complete the import operation because not all hash password values have been entered.",
  SYS191: "Importing Server Configuration Profile.",
  SYS192: "Previewing Server Configuration Profile.",
  SYS288: "Unable to preview because the repository's catalog cannot be read.",
  SYS289: "Unable to import because the repository's catalog cannot be read.",
  SYS296:
    "No reboot Server Configuration Profile Import job scheduled, Waiting for System Reboot to complete the operation.",
  SYS304:
    "The import operation cannot be performed because the RepositoryUpdate feature is not supported for local imports.",
  SYS305:
    "Unable to complete the operation because no device configuration could be identified for the specified FQDDs.",
  SYS406: "Unable to start the configuration operation because the System Lockdown mode is enabled.",
  SYS419: "Unable to complete the operation because the Redfish attribute is disabled.",
  SYS431: "Unable to start the operation because an import or export is in progress.",
  SYS433: "Unable to complete the operation because the profile is neither XML nor JSON.",
  SYS468: "Unable to complete the operation because the Authorization request header is present in the request.",
  SYS518: "iDRAC is currently unable to display any information because data sources are unavailable.",
  SWC0058: "Unable to complete the operation.",
  SWC0142: "The certificate was uploaded.",
  SYS411: "Unable to upload the file because the file size is greater than specified limit.",
  RED001: "Job completed successfully.",
  RED003: "Downloading package.",
  RED004: "Job failed.",
  RED006: "Unable to download Update Package.",
  RED007: "Unable to verify Update Package signature.",
  RED014: "Job for this device is already present.",
  RED097: "Unable to update because the image is for a component that is not in the inventory.",
  RED098: "Unable to update because the image is not compatible with the system model.",
  RED114: "Unable to run the job because an iDRAC restart interrupted it before it began.",
  RED115: "Unable to run the job because an iDRAC restart interrupted it while downloading.",
  JCP041: "Unable to successfully run the job because the System Lockdown mode is enabled.",
  JCP048: "Unable to create a job because the iDRAC firmware is currently getting updated on the server.",
  PreconditionFailed: "The request lacks the present ETag of the resource.",
  ResourceInUse: "The resource is in use or in transition.",
  RED030: "Reboot is complete.",
  JCP017: "Unable to create the job because the job queue is full.",
  SWC0700: "iDRAC is not ready.",
  SWC1908: "Unable to complete the operation because the default password is still in use and must be changed.",
  RAC006: "Unable to set the read-only AttributeName %1.",
  RAC007: "The input value is out of range for AttributeName %1.",
  RAC013: "The FQDD %1 is not valid.",
  RAC014: "The AttributeName %1 is not valid.",
  RAC015: "Unable to run the method because the input value is not one of the possible values for AttributeName %1.",
  RAC052: "Unable to create a configuration job because an existing configuration job is already in progress.",
  RAC0506: "The account has insufficient privileges for this operation.",
  RAC0218: "The maximum number of user sessions is reached.",
  RAC0679: "A job operation is already running. Retry the operation after the existing job is completed.",
  RAC1155: "Unable to complete the operation because Lifecycle Controller is disabled.",
  DH010: "The new certificate is used after the iDRAC has restarted.",
  LC011: "The certificate could not be imported.",
  LC077: "The certificate is imported, and is used after the iDRAC has restarted.",
  LC062: "Unable to start the operation because an import or export is in progress.",
  LC068:
    "Unable to perform the import or export operation because there are pending attribute changes or a configuration job is in progress.",
  LIC501: "A required license is missing or expired.",
  JCP001: "Task successfully scheduled.",
  JCP015: "A running job cannot be deleted.",
  JCP031: "Unable to delete the job because the configuration is still being committed.",
  SUP013: "Update in progress - Delete failed.",
  SYS011: "Pending configuration values are already committed, unable to perform another set operation.",
  VRM0009: "No Virtual Media devices are currently connected.",
  VRM0012: "The Virtual Media image server is already connected.",
  RAC0720: "Unable to locate the ISO or IMG image file in the network share location.",
  RAC0904: "The remote file location is not accessible or reachable.",
  PR19: "Job completed successfully.",
  PR20: "Job in progress.",
  AccessDenied: "The authentication credentials included with this request are missing or invalid.",
  InsufficientPrivilege: "The account does not have the privilege that this operation needs.",
  InternalError: "The request failed because of an internal error: %1",
  MalformedJSON: "The request body is not a JSON object.",
  NoOperation: "The server is already in the requested state.",
  OperationNotAllowed: "The resource does not allow this method.",
  PasswordChangeRequired: "The password of the account %1 must be changed before access is granted.",
  PayloadTooLarge: "The request body is too large.",
  PropertyMissing: "The property %1 is a required property and must be included in the request.",
  PropertyUnknown: "The property %1 is not in the list of valid properties for the resource.",
  PropertyValueNotInList: "The value %1 for the property %2 is not in the list of acceptable values.",
  PropertyValueTypeError: "The value %1 for the property %2 is of a different type than the property can accept.",
  ResourceMissingAtURI: "The resource at the URI %1 was not found.",
  Success: "Successfully Completed Request",
};

export const REGISTRY_SYS296 =
  "The Server Configuration Profile Import job is scheduled. After the next server reboot, the configurations will be automatically applied.";

export interface Message {
  readonly id: string;
  readonly text: string;
  readonly args: readonly string[];
}

export function message(id: string, ...args: string[]): Message {
  const template = TEXTS[id] ?? `The operation reported ${id}.`;
  return { id, args, text: template.replace(/%(\d)/g, (_, position: string) => args[Number(position) - 1] ?? "") };
}

/** The id with its registry's prefix. iDRAC8 gives Dell's own ids bare. */
export function qualifiedId(id: string, generation: number): string {
  if (!/\d/.test(id)) return `Base.1.8.${id}`;
  return generation === 8 || id.includes(".") ? id : `IDRAC.2.8.${id}`;
}
