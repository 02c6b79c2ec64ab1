<SystemConfiguration>
  <!-- Database hosts: steady latency before saved power. -->
  <Component FQDD="BIOS.Setup.1-1">
    <Attribute Name="BootMode">Uefi</Attribute>
    <Attribute Name="LogicalProc">Disabled</Attribute>
    <Attribute Name="SysProfile">PerfOptimized</Attribute>
    <Attribute Name="ErrPrompt">Disabled</Attribute>
  </Component>
  <Component FQDD="iDRAC.Embedded.1">
    <Attribute Name="IPMILan.1#Enable">Disabled</Attribute>
  </Component>
</SystemConfiguration>
