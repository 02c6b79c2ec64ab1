import type { JobKind } from "../faults";
import type { Server } from "../server";
import { accountRoutes } from "./accounts";
import { postAction } from "./actions";
import { attributeRoutes } from "./attribute-routes";
import { bootSourceRoutes } from "./boot-source";
import { certificateRoutes } from "./certificates";
import { deleteJob, deleteJobQueue, pendingValueRoutes } from "./clearing";
import { getCustomDefaults, hasCustomDefaults, setCustomDefaults } from "./custom-defaults";
import { findJob, getStandardJob, jobResource, listJobs, listStandardJobs } from "./jobs";
import { getManager, getReadiness, getService, resetManager, resetToDefaults } from "./manager";
import { Refusal } from "../refusal";
import { collection, link, ok, type Call, type Reply } from "./reply";
import { patchAccount } from "./patch";
import { getRoot } from "./root";
import { get, patch, post, type Route } from "./route";
import { closeSession, getSession, openSession } from "./sessions";
import { storageRoutes } from "./storage";
import { getSystem, resetSystem } from "./system";
import { DECOMMISSION_URL, getDecommissionTask, getTask, listTasks } from "./tasks";
import { updateRoutes } from "./update-service";
import { ACTION_NAMES, actionPrefix, JOB_SERVICE_URL, managerUrl, ROOT, sessionsUrl, SYSTEM_URL } from "./urls";

const READINESS = "GetRemoteServicesAPIStatus";

function fromIdrac9({ firmware }: Server): boolean {
  return firmware.generation >= 9;
}

function isIdrac10({ firmware }: Server): boolean {
  return firmware.generation === 10;
}

function actionRoutes(kind: JobKind): Route[] {
  return ["EID_674_Manager", "OemManager"].map((prefix) =>
    post(`{M}/Actions/Oem/${prefix}.${ACTION_NAMES[kind]}`, kind, (call) => postAction(call, kind), {
      access: "administrator",
      existsOn: (server) => prefix === actionPrefix(server) || (isIdrac10(server) && server.behaviour.oldActionUrls),
    }),
  );
}

function jobRoutes(path: string, existsOn: Route["existsOn"]): Route[] {
  const common = { kind: "jobs", existsOn } as const;
  return [
    get(path, listJobs, common),
    get(`${path}/{id}`, (call, id) => ok(jobResource(call.server, findJob(call, id))), common),
    { method: "DELETE", path: `${path}/{id}`, answer: deleteJob, access: "operator", ...common },
  ];
}

function sessionRoutes(path: string, existsOn?: Route["existsOn"]): Route[] {
  const common = { kind: "session", existsOn } as const;
  const list = ({ server }: Call): Reply =>
    collection(
      path,
      "Session Collection",
      [...server.access.sessions.keys()].map((id) => link(`${path}/${id}`)),
    );
  return [
    get(path, list, { kind: "session" }),
    post(path, "session", openSession, { access: "anyone", existsOn }),
    get(`${path}/{id}`, getSession, common),
    { method: "DELETE", path: `${path}/{id}`, answer: closeSession, ...common },
  ];
}

const ROUTES: readonly Route[] = [
  get("/redfish", () => ok({ v1: `${ROOT}/` }), { access: "anyone" }),
  get(ROOT, getRoot, { access: "anyone" }),
  get(`${ROOT}/Managers`, ({ server, path }) => collection(path, "Manager", [link(managerUrl(server))])),
  get(`${ROOT}/Systems`, ({ path }) => collection(path, "Computer System Collection", [link(SYSTEM_URL)])),
  get(SYSTEM_URL, getSystem),
  post(`${SYSTEM_URL}/Actions/ComputerSystem.Reset`, "power", resetSystem),
  get("{M}", getManager),
  patch(`${ROOT}/AccountService/Accounts/{id}`, patchAccount),
  patch("{M}/Accounts/{id}", patchAccount),
  post("{M}/Actions/Manager.Reset", "power", resetManager),
  post("{M}/Actions/Oem/DellManager.ResetToDefaults", "power", resetToDefaults, { existsOn: fromIdrac9 }),
  post("{M}/Actions/Oem/DellManager.SetCustomDefaults", "defaults", setCustomDefaults, { existsOn: hasCustomDefaults }),
  get("{M}/Oem/Dell/CustomDefaultsDownloadURI", getCustomDefaults, { kind: "defaults", existsOn: hasCustomDefaults }),
  ...accountRoutes(),
  ...attributeRoutes(),
  ...bootSourceRoutes(),
  ...certificateRoutes(),
  ...pendingValueRoutes(),
  ...storageRoutes(),
  ...updateRoutes(),
  ...(["export", "preview", "import"] as const).flatMap(actionRoutes),

  get(`${ROOT}/TaskService`, ({ path }) =>
    ok({ ...link(path), Id: "TaskService", Name: "Task Service", Tasks: link(`${path}/Tasks`) }),
  ),
  get(`${ROOT}/TaskService/Tasks`, listTasks, { kind: "jobs" }),
  get(DECOMMISSION_URL, getDecommissionTask, { kind: "jobs", existsOn: isIdrac10 }),
  get(`${ROOT}/TaskService/Tasks/{id}`, (call, id) => getTask(call, id, "Tasks"), { kind: "poll" }),
  get(`${ROOT}/TaskService/TaskMonitors/{id}`, (call, id) => getTask(call, id, "TaskMonitors"), {
    kind: "poll",
    existsOn: isIdrac10,
  }),
  ...jobRoutes("{M}/Jobs", ({ firmware }) => firmware.generation < 10),
  ...jobRoutes("{M}/Oem/Dell/Jobs", fromIdrac9),
  get(
    JOB_SERVICE_URL,
    ({ path }) => ok({ ...link(path), Id: "JobService", Name: "Job Service", Jobs: link(`${path}/Jobs`) }),
    { existsOn: isIdrac10 },
  ),
  get(`${JOB_SERVICE_URL}/Jobs`, listStandardJobs, { kind: "jobs", existsOn: isIdrac10 }),
  get(`${JOB_SERVICE_URL}/Jobs/{id}`, getStandardJob, { kind: "jobs", existsOn: isIdrac10 }),

  get("{D}/DellLCService", (call) => getService(call, "DellLCService", READINESS), { existsOn: fromIdrac9 }),
  get("{D}/DellJobService", (call) => getService(call, "DellJobService", "DeleteJobQueue"), { existsOn: fromIdrac9 }),
  post(`{D}/DellLCService/Actions/DellLCService.${READINESS}`, "discovery", getReadiness, {
    access: "user",
    existsOn: fromIdrac9,
  }),
  post("{D}/DellJobService/Actions/DellJobService.DeleteJobQueue", "jobs", deleteJobQueue, { existsOn: fromIdrac9 }),

  get(`${ROOT}/SessionService`, ({ server, path }) =>
    ok({
      ...link(path),
      Id: "SessionService",
      Name: "Session Service",
      SessionTimeout: 1800,
      Sessions: link(sessionsUrl(server)),
    }),
  ),
  ...sessionRoutes(`${ROOT}/Sessions`),
  ...sessionRoutes(`${ROOT}/SessionService/Sessions`, fromIdrac9),
];

/** The route of a request. An unknown URL or method gets one that refuses it. */
export function findRoute(server: Server, method: string, path: string): Route {
  const manager = managerUrl(server);
  const spellings = [
    path,
    path.replace(manager, "{M}"),
    path.replace(`${manager}/Oem/Dell`, "{D}"),
    path.replace(`${ROOT}/Dell/Managers/${server.behaviour.managerId}`, "{D}"),
  ].flatMap((spelling) => [spelling, spelling.replace(/[^/]+$/, "{id}")]);
  const matches = (pattern: string): boolean =>
    pattern.endsWith("/**") ? path.startsWith(pattern.slice(0, -2)) : spellings.includes(pattern);
  const routes = ROUTES.filter((route) => matches(route.path) && (route.existsOn?.(server) ?? true));
  const refuse = (): never => {
    throw routes.length > 0 ? new Refusal(405, "OperationNotAllowed") : new Refusal(404, "ResourceMissingAtURI", path);
  };
  const refusing: Route = {
    method,
    path,
    kind: "discovery",
    answer: refuse,
    access: routes.length > 0 ? "anyone" : "user",
  };
  return routes.find((route) => route.method === method) ?? refusing;
}
