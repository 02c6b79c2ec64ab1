<SystemConfiguration>
  <Component FQDD="iDRAC.Embedded.1">
    <Attribute Name="IPv4Static.1#DNS1">192.0.2.53</Attribute>
    <Attribute Name="IPMILan.1#Enable">Disabled</Attribute>
    <Attribute Name="SysLog.1#SysLogEnable">Enabled</Attribute>
    <Attribute Name="SysLog.1#Server1">logs.example.com</Attribute>
  </Component>
  <Component FQDD="System.Embedded.1">
    <Attribute Name="ServerPwr.1#PSRapidOn">Disabled</Attribute>
  </Component>
  <Component FQDD="NIC.Integrated.1-1-1">
    <Attribute Name="LegacyBootProto">PXE</Attribute>
  </Component>
  <Component FQDD="BIOS.Setup.1-1">
    <Attribute Name="BootMode">Uefi</Attribute>
    <Attribute Name="AcPwrRcvry">On</Attribute>
    <!-- <Attribute Name="MemTest">Enabled</Attribute> -->
  </Component>
</SystemConfiguration>
