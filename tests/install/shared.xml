<SystemConfiguration>
  <Component FQDD="iDRAC.Embedded.1">
    <Attribute Name="NTPConfigGroup.1#NTP1">ntp.example.com</Attribute>
  </Component>
</SystemConfiguration>
