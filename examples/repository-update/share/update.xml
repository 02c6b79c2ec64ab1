<SystemConfiguration>
  <Component FQDD="System.Embedded.1">
    <Attribute Name="SCP.1#RepositoryUpdate">repository/Catalog.xml</Attribute>
  </Component>
  <Component FQDD="BIOS.Setup.1-1">
    <Attribute Name="SriovGlobalEnable">Enabled</Attribute>
  </Component>
</SystemConfiguration>
