// The servers are declared in servers.yaml. This file needs no edits.
import * as idrac from "pulumi-idrac";

idrac.fromFile("servers.yaml");
