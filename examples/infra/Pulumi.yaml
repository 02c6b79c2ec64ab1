name: infra
description: The settings of every PowerEdge server, one stack for each rack
runtime: nodejs
