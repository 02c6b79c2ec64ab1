# yaml-language-server: $schema=node_modules/pulumi-idrac/dist/servers.schema.json

defaults:
  # How each iDRAC will be reached, and how it answers when it comes from the factory.
  connection:
    password: { config: rootPassword }
    fallback:
      host: { column: Factory address }
      password: { column: Password, in: private/pull-tabs.csv }

  accounts:
    root:
      password: { config: rootPassword }
    fence:
      password: { config: fencePassword }
      role: Operator # iDRAC10 has only roles
      attributes:
        Privilege: 17 # iDRAC9: log in, and control the server
        IpmiLanPrivilege: Operator
    ops:
      password: { config: opsPassword }
      role: Administrator
      attributes:
        SSHPublicKey1: { file: ops.pub }
  otherAccounts: report

  # Each server's own disks are chosen, and the plan names them. A rule never destroys data.
  virtualDisks:
    system: { level: RAID 1, disks: 2, media: SSD } # the two smallest SSDs
    data: { level: RAID 5, disks: rest }

  components:
    iDRAC.Embedded.1:
      IPv4.1#DHCPEnable: Disabled
      IPMILan.1#Enable: Enabled
      SysLog.1#SysLogEnable: Enabled
      SysLog.1#Server1: logs.example.com
      Lockdown.1#SystemLockdown: Enabled # always sent last
    EventFilters.*:
      "*_1#Alert#SysLog": Enabled # every critical event
    NIC.*:
      WakeOnLan: Enabled # every port
    BIOS.Setup.1-1:
      # Disks first. While they are empty, the host boots from the network.
      UefiBootSeq: ["*", NIC.*]

  webCertificate:
    certificate: { file: { column: Certificate } }
    privateKey: { file: { column: Key file } }

  shutdownType: Graceful # allows a restart of the host
  allowNetworkChange: true # for the address
  allowUnlock: true # a later change unlocks the server, and locks it again
  canary: 1 # the first server of each fleet goes first

# Firmware images and the names of the address differ by model.
fleets:
  r650:
    hosts: hosts/r650.csv
    firmware:
      iDRAC: { version: 7.20.10.50, orNewer: true, image: firmware/iDRAC9_7.20.10.50.EXE }
      BIOS: { version: 1.15.2, orNewer: true, image: firmware/BIOS_R650_1.15.2.EXE }
    components:
      iDRAC.Embedded.1:
        IPv4Static.1#Address: { column: Address }
        IPv4Static.1#Netmask: 255.255.255.0
        IPv4Static.1#Gateway: 192.0.2.1

  r670:
    hosts: hosts/r670.csv
    firmware:
      iDRAC: { version: 1.20.60.50, orNewer: true, image: firmware/iDRAC10_1.20.60.50.EXE }
      BIOS: { version: 1.4.2, orNewer: true, image: firmware/BIOS_R670_1.4.2.EXE }
    components:
      iDRAC.Embedded.1:
        IPv4.1#StaticAddress: { column: Address }
        IPv4.1#StaticNetmask: 255.255.255.0
        IPv4.1#StaticGateway: 192.0.2.1
