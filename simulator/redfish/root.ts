import { CERTIFICATE_SERVICE_URL, hasCertificateService } from "./certificates";
import { link, ok, type Call, type Reply } from "./reply";
import {
  ACCOUNT_SERVICE_URL,
  hasUpdateService,
  JOB_SERVICE_URL,
  REGISTRIES_URL,
  ROOT,
  sessionsUrl,
  UPDATE_SERVICE_URL,
} from "./urls";

const REDFISH_VERSIONS = { 8: "1.4.0", 9: "1.17.0", 10: "1.20.1" } as const;

export function getRoot({ server }: Call): Reply {
  const { generation } = server.firmware;
  return ok({
    ...link(ROOT),
    "@odata.type": "#ServiceRoot.v1_6_0.ServiceRoot",
    Id: "RootService",
    Name: "Root Service",
    Product: "Integrated Dell Remote Access Controller",
    Vendor: "Dell",
    RedfishVersion: REDFISH_VERSIONS[generation],
    AccountService: generation >= 9 ? link(ACCOUNT_SERVICE_URL) : undefined,
    CertificateService: hasCertificateService(server) ? link(CERTIFICATE_SERVICE_URL) : undefined,
    JobService: generation === 10 ? link(JOB_SERVICE_URL) : undefined,
    Managers: link(`${ROOT}/Managers`),
    Systems: link(`${ROOT}/Systems`),
    Chassis: link(`${ROOT}/Chassis`),
    Registries: link(REGISTRIES_URL),
    SessionService: link(`${ROOT}/SessionService`),
    Tasks: link(`${ROOT}/TaskService`),
    UpdateService: hasUpdateService(server) ? link(UPDATE_SERVICE_URL) : undefined,
    Links: { Sessions: link(sessionsUrl(server)) },
    Oem: { Dell: { ServiceTag: server.serviceTag } },
  });
}
