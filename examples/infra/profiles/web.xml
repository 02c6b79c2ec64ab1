<SystemConfiguration>
  <!-- Hosts for virtual machines: every thread, and SR-IOV for their network cards. -->
  <Component FQDD="BIOS.Setup.1-1">
    <Attribute Name="BootMode">Uefi</Attribute>
    <Attribute Name="LogicalProc">Enabled</Attribute>
    <Attribute Name="ProcVirtualization">Enabled</Attribute>
    <Attribute Name="SriovGlobalEnable">Enabled</Attribute>
    <Attribute Name="ErrPrompt">Disabled</Attribute>
  </Component>
  <Component FQDD="iDRAC.Embedded.1">
    <Attribute Name="IPMILan.1#Enable">Disabled</Attribute>
  </Component>
</SystemConfiguration>
