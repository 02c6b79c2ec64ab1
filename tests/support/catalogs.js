// Catalogs in the form of Dell's.

const attributes = (values) =>
  Object.entries(values)
    .flatMap(([name, value]) => (value === undefined ? [] : ` ${name}="${value}"`))
    .join("");

const label = (text) => `<Display lang="en"><![CDATA[${text}]]></Display>`;

/** `models` is `{ systemID: name }`, `pci` is `vendor:device:subVendor:subDevice`, and `needs` is `[id, version, systemID?]`. */
function updatePackage({ id, version, models, pci, needs, criticality = 1, type = "FRMW", format = "LW64", ...more }) {
  const [vendorID, deviceID, subVendorID, subDeviceID] = pci?.split(":") ?? [];
  const path = `FOLDER1/${id}_${version}.${format === "LLXP" ? "BIN" : "EXE"}`;
  return [
    `<SoftwareComponent${attributes({ path, dellVersion: "A00", vendorVersion: version, packageType: format, ...more })}>`,
    `<Name>${label("Dell’s package")}</Name><ComponentType value="${type}"/><Criticality value="${criticality}"/>`,
    `<SupportedDevices><Device componentID="${id}">`,
    pci ? `<PCIInfo${attributes({ vendorID, deviceID, subVendorID, subDeviceID })}/>` : "",
    needs ? `<Dependency componentID="${needs[0]}" version="${needs[1]}">` : "",
    needs?.[2] ? `<DepBrand><DepModel systemID="${needs[2]}"/></DepBrand>` : "",
    needs ? "</Dependency>" : "",
    `</Device></SupportedDevices><SupportedSystems><Brand prefix="PE">${label("PowerEdge")}`,
    ...Object.entries(models).map(([systemId, name]) => `<Model systemID="${systemId}">${label(name)}</Model>`),
    "</Brand></SupportedSystems></SoftwareComponent>",
  ]
    .filter(Boolean)
    .join("\n");
}

const ONLINE = { baseLocation: "downloads.example.com", baseLocationAccessProtocols: "HTTPS" };

function catalog(packages, manifest = ONLINE) {
  const start = `<Manifest${attributes({ ...manifest, dateTime: "2026-03-01T01:46:12+05:30" })}>`;
  return ['<?xml version="1.0" encoding="utf-16"?>', start, ...packages, "</Manifest>", ""].join("\n");
}

module.exports = { catalog, updatePackage };
