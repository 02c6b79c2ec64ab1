import type { Attribute, Component } from "../../provider/profile/model";
import { PLATFORMS, type Generation } from "../firmware";
import { BIOS, IDRAC, LIFECYCLE, SYSTEM } from "./device";
import { controllerComponent, fromTable, type Table } from "./built-in-storage";
import { MASK } from "./traits";

export const NIC_PORTS = [1, 2].map((port) => `NIC.Integrated.1-${port}-1`);

/** The attributes that were renamed between generations. */
export const NETWORK_NAMES = {
  8: { address: "IPv4.1#Address", netmask: "IPv4.1#Netmask", gateway: "IPv4.1#Gateway", group: "NIC.1" },
  9: {
    address: "IPv4Static.1#Address",
    netmask: "IPv4Static.1#Netmask",
    gateway: "IPv4Static.1#Gateway",
    group: "NIC.1",
  },
  10: {
    address: "IPv4.1#StaticAddress",
    netmask: "IPv4.1#StaticNetmask",
    gateway: "IPv4.1#StaticGateway",
    group: "Network.1",
  },
} as const;

const [ON, OFF] = ["Enabled", "Disabled"];

function range(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
}

function groups(tables: Readonly<Record<string, Table>>): Attribute[] {
  return Object.entries(tables).flatMap(([group, table]) => fromTable(table, `${group}#`));
}

function readOnly(table: Table): Attribute[] {
  return fromTable(table).map((attribute) => ({ ...attribute, active: false, readOnly: true }));
}

/** An export of iDRAC8 has none of these. */
const LATER_ACCOUNT_FIELDS: Table = {
  ...Object.fromEntries(range(1, 4).map((key) => [`SSHPublicKey${key}`, ""])),
  Simple2FA: OFF,
  EmailAddress: "",
  SNMPv3AuthenticationPassphrase: MASK,
  SNMPv3PrivacyPassphrase: MASK,
  EnableSNMPv3Passphrase: OFF,
};

export function emptyAccount(slot: number, generation: Generation, hasRoles = generation === 10): Attribute[] {
  return fromTable(
    {
      UserName: "",
      Password: MASK,
      ...(hasRoles ? { Role: "ReadOnly" } : { Privilege: 0 }),
      IpmiLanPrivilege: "No Access",
      IpmiSerialPrivilege: "No Access",
      Enable: OFF,
      SolEnable: OFF,
      ProtocolEnable: OFF,
      AuthenticationProtocol: "SHA",
      PrivacyProtocol: "AES",
      ...(generation > 8 && LATER_ACCOUNT_FIELDS),
    },
    `Users.${slot}#`,
  );
}

/** A real iDRAC has 5 or 15 groups for each directory. */
const DIRECTORIES: Readonly<Record<string, Table>> = {
  "LDAP.1": {
    Enable: OFF,
    Server: "",
    Port: 636,
    BaseDN: "",
    BindDN: "",
    BindPassword: MASK,
    UserAttribute: "",
    GroupAttribute: "",
    GroupAttributeIsDN: ON,
    CertValidationEnable: ON,
  },
  "LDAPRoleGroup.1": { DN: "", Privilege: 0 },
  "LDAPRoleGroup.2": { DN: "", Privilege: 0 },
  "ActiveDirectory.1": {
    Enable: OFF,
    Schema: "Extended Schema",
    DomainController1: "",
    DomainController2: "",
    GlobalCatalog1: "",
    CertValidationEnable: OFF,
    DCLookupEnable: OFF,
    GCLookupEnable: OFF,
  },
  "UserDomain.1": { Name: "" },
  "ADGroup.1": { Name: "", Domain: "", Privilege: 0 },
  "ADGroup.2": { Name: "", Domain: "", Privilege: 0 },
};

function idrac(generation: Generation): Attribute[] {
  const { address, netmask, gateway, group } = NETWORK_NAMES[generation];
  const isOld = generation === 8;
  return [
    ...readOnly({ "Info.1#Version": "", "Info.1#Product": "Integrated Dell Remote Access Controller" }),
    ...fromTable({ [address]: "0.0.0.0", [netmask]: "255.0.0.0", [gateway]: "0.0.0.0" }),
    ...groups({
      [group]: {
        Enable: ON,
        Selection: "Dedicated",
        Failover: "None",
        Autoneg: ON,
        MTU: 1500,
        DNSRegister: OFF,
        DNSRacName: "",
        VLanEnable: OFF,
        VLanID: 1,
        VLanPriority: 0,
      },
      "NICStatic.1": { DNSDomainName: "", DNSDomainFromDHCP: OFF },
      "IPv4.1": { Enable: ON, DHCPEnable: OFF },
      "IPv4Static.1": { DNS1: "0.0.0.0", DNS2: "0.0.0.0", DNSFromDHCP: OFF },
      "IPv6.1": { Enable: OFF, AutoConfig: ON },
      "IPv6Static.1": { Address1: "::", Gateway: "::", PrefixLength: 64 },
      "WebServer.1": {
        Enable: ON,
        HttpPort: 80,
        HttpsPort: 443,
        Timeout: 1800,
        HttpsRedirection: ON,
        TLSProtocol: "TLS 1.2 and Higher",
      },
      "Redfish.1": {
        ...(generation < 10 ? { Enable: ON } : { NumericDynamicSegmentsEnable: OFF }),
        ...(!isOld && { BasicAuthState: ON }),
      },
      "IPBlocking.1": { BlockEnable: ON, FailCount: 3, FailWindow: 60, PenaltyTime: 60, RangeEnable: OFF },
      "SSH.1": { Enable: ON, Port: 22, Timeout: 1800 },
      "IPMILan.1": {
        Enable: OFF,
        PrivLimit: "Administrator",
        AlertEnable: OFF,
        CommunityName: "public",
        EncryptionKey: "0".repeat(40),
      },
      "SNMP.1": {
        AgentEnable: ON,
        AgentCommunity: "public",
        TrapFormat: "SNMPv1",
        SNMPProtocol: "All",
        DiscoveryPort: 161,
        AlertPort: 162,
      },
      "SNMPAlert.1": { Destination: "", State: OFF, SNMPv3Username: "" },
      "NTPConfigGroup.1": { NTPEnable: OFF, NTP1: "", NTP2: "", NTP3: "", NTPMaxDist: 16 },
      "Time.1": isOld
        ? { TimeZone: "CST6CDT", TimeZoneOffset: 0, DaylightOffset: 0 }
        : { Timezone: "CST6CDT", TimeZoneOffset: 0, DayLightOffset: 0 },
      "SysLog.1": { SysLogEnable: OFF, Port: 514, Server1: "", Server2: "", Server3: "" },
      "RemoteHosts.1": {
        SMTPServerIPAddress: "0.0.0.0",
        SMTPPort: 25,
        SMTPAuthentication: OFF,
        SMTPUserName: "",
        SMTPPassword: MASK,
      },
      "EmailAlert.1": { Enable: OFF, Address: "", CustomMsg: "" },
      ...DIRECTORIES,
      "VNCServer.1": { Enable: OFF, Port: 5901, Password: MASK, Timeout: 300 },
      "VirtualConsole.1": { Enable: ON, MaxSessions: 6, Timeout: 1800 },
      "SerialRedirection.1": { Enable: ON, QuitKey: "^\\" },
      "Security.1": { CsrCommonName: "", CsrOrganizationName: "", CsrKeySize: 2048 },
      "ServerBoot.1": { FirstBootDevice: "Normal", BootOnce: ON },
    }),
    ...groups(
      isOld
        ? {}
        : {
            "WebServer.1": { HostHeaderCheck: OFF, ManualDNSEntry: "" },
            "SSH.1": { RotateHostKey: "Done" },
            "Lockdown.1": { SystemLockdown: OFF },
            "SecureDefaultPassword.1": { ForceChangePassword: "False" },
            "SecurityCertificate.1": { CertData: "", CertType: "" },
          },
    ),
    ...range(2, generation === 10 ? 32 : 16).flatMap((slot) => emptyAccount(slot, generation)),
  ];
}

function system(): Attribute[] {
  return [
    ...groups({
      "ServerOS.1": { HostName: "", OSName: "" },
      "ServerTopology.1": { DataCenterName: "", RoomName: "", AisleName: "", RackName: "", RackSlot: 1 },
      "ServerPwr.1": { PSRedPolicy: "A/B Grid Redundant", PSRapidOn: ON, PowerCapSetting: OFF },
      "ThermalSettings.1": {
        ThermalProfile: "Default Thermal Profile Settings",
        FanSpeedOffset: "Off",
        MinimumFanSpeed: 255,
      },
      "LCD.1": { Configuration: "Service Tag", UserDefinedString: "" },
    }),
    { name: "RepositoryUpdate", value: "", active: false },
  ];
}

function lifecycleController(): Attribute[] {
  return [
    ...groups({
      "LCAttributes.1": {
        CollectSystemInventoryOnRestart: ON,
        PartConfigurationUpdate: "Apply Always",
        AutoUpdate: OFF,
        BIOSRTDRequested: "False",
        UserProxyServer: "",
        UserProxyPort: 80,
        UserProxyType: "HTTP",
        UserProxyUserName: "",
        UserProxyPassword: MASK,
      },
    }),
    { name: "LCAttributes.1#LifecycleControllerState", value: ON, active: false },
  ];
}

function eventFilters(events: readonly string[]): Attribute[] {
  return events.flatMap((event) =>
    fromTable({ Action: "No Action", "Alert#Email": OFF, "Alert#SNMP": OFF, "Alert#SysLog": OFF }, `${event}#`),
  );
}

function bios(generation: Generation): Attribute[] {
  return [
    ...readOnly({
      SystemModelName: PLATFORMS[generation].model,
      SystemBiosVersion: PLATFORMS[generation].bios,
      SystemServiceTag: "",
      SysMemSize: "256 GB",
    }),
    ...fromTable({
      MemTest: OFF,
      MemoryTraining: "MemoryTrainingFast",
      MemOpMode: "OptimizerMode",
      NodeInterleave: OFF,
      LogicalProc: ON,
      ProcVirtualization: ON,
      ProcAdjCacheLine: ON,
      ProcHwPrefetcher: ON,
      DcuStreamerPrefetcher: ON,
      DcuIpPrefetcher: ON,
      ProcX2Apic: ON,
      ProcCores: "All",
      EmbSata: "AhciMode",
      WriteCache: OFF,
      NvmeMode: "NonRaid",
    }),
    // The 17th generation starts only by UEFI.
    ...(generation === 10 ? readOnly : fromTable)({ BootMode: "Uefi" }),
    ...fromTable({
      BootSeqRetry: ON,
      HddFailover: OFF,
      UefiBootSeq: "RAID.Integrated.1-1, NIC.PxeDevice.1-1",
      BiosBootSeq: "HardDisk.List.1-1, NIC.Integrated.1-1-1",
      HddSeq: "RAID.Integrated.1-1",
      SetBootOrderEn: "RAID.Integrated.1-1,NIC.PxeDevice.1-1",
      SetBootOrderDis: "",
      ...Object.fromEntries(range(1, 4).map((place) => [`SetBootOrderFqdd${place}`, ""])),
      OneTimeBootMode: OFF,
      UsbPorts: "AllOn",
      InternalUsb: "On",
      IntegratedRaid: ON,
      EmbVideo: ON,
      SriovGlobalEnable: OFF,
      OsWatchdogTimer: OFF,
      MmioAbove4Gb: ON,
      SerialComm: "Off",
      FailSafeBaud: 115200,
      ConTermType: "Vt100Vt220",
      RedirAfterBoot: ON,
      SysProfile: "PerfPerWattOptimizedDapc",
      ProcPwrPerf: "SysDbpm",
      MemFrequency: "MaxPerf",
      ProcTurboMode: ON,
      ProcC1E: ON,
      ProcCStates: ON,
      ...(generation === 10 && {
        UncoreFrequencyCompute: "DynamicUFS",
        UncoreFrequencyIO: "DynamicUFS",
        UefiCaCertScope: "DeviceFirmwareAndOs",
      }),
      WorkloadProfile: "NotAvailable",
      OldSetupPassword: MASK,
      NewSetupPassword: MASK,
      OldSysPassword: MASK,
      NewSysPassword: MASK,
      PasswordStatus: "Unlocked",
      TpmSecurity: "On",
      Tpm2Hierarchy: ON,
      TpmCommand: "None",
      IntelSgx: "Off",
      PrmrrSize: "2G",
      SecureBoot: OFF,
      PwrButton: ON,
      AcPwrRcvry: "Last",
      AssetTag: "",
      NumLock: "On",
      ErrPrompt: ON,
      PowerCycleRequest: "None",
    }),
    ...range(1, 4).flatMap((device) =>
      fromTable(
        { EnDis: device === 1 ? ON : OFF, Interface: "NIC.Integrated.1-1-1", Protocol: "IPv4" },
        `PxeDev${device}`,
      ),
    ),
    ...fromTable({ EnDis: OFF, Interface: "NIC.Integrated.1-1-1", Uri: "" }, "HttpDev1"),
    ...fromTable({ EnDis: OFF, Con1ChapSecret: "" }, "IscsiDev1"),
  ];
}

function nicPort(): Attribute[] {
  return [
    ...readOnly({ MacAddr: "" }),
    ...fromTable({
      BlnkLeds: 0,
      VirtMacAddr: "",
      VirtWWPN: "",
      LegacyBootProto: "NONE",
      LnkSpeed: "AutoNeg",
      WakeOnLan: OFF,
      VLanMode: OFF,
      VLanId: 1,
      BootRetryCnt: "NoRetry",
      VirtualizationMode: "NONE",
      NumberVFAdvertised: 8,
      TcpIpViaDHCP: ON,
      IscsiInitiatorName: "",
      IscsiInitiatorIpAddr: "0.0.0.0",
    }),
  ];
}

/** A made-up server, with the attribute names of its generation. */
export function builtInComponents(generation: Generation): Component[] {
  const flat: Record<string, Attribute[]> = {
    ...Object.fromEntries(NIC_PORTS.map((fqdd) => [fqdd, nicPort()])),
    [IDRAC]: idrac(generation),
    [SYSTEM]: system(),
    [LIFECYCLE]: lifecycleController(),
    "EventFilters.SystemHealth.1": eventFilters(["CPU_1_1", "CPU_1_3", "FAN_1_1", "MEM_1_1", "PSU_1_1", "TMP_1_2"]),
    "EventFilters.Storage.1": eventFilters(["PDR_2_1", "VDR_2_1"]),
    [BIOS]: bios(generation),
  };
  return [
    controllerComponent(),
    ...Object.entries(flat).map(([fqdd, attributes]) => ({ fqdd, attributes, components: [] })),
  ];
}
