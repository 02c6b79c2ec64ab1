<!-- A placeholder that only the simulator can use: it names versions, and there are no packages behind it. -->
<Manifest>
  <SoftwareComponent path="iDRAC.EXE" vendorVersion="7.20.10.50" />
  <SoftwareComponent path="BIOS.EXE" vendorVersion="1.15.2" />
</Manifest>
